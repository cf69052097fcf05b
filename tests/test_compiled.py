import os
import tempfile

import pytest

from orthodb_ufp.common.compiled import private_folder


def test_compiled_code_is_kept_only_where_nobody_else_can_write(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    folder = private_folder()
    assert folder == private_folder() == tmp_path / f"ufp-compiled-{os.getuid()}"
    folder.chmod(0o777)
    with pytest.raises(PermissionError):
        private_folder()
    folder.chmod(0o700)
    folder.symlink_to(folder.rename("elsewhere").absolute())
    with pytest.raises(PermissionError):
        private_folder()
