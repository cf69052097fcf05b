import os
import tempfile

import pytest

from orthodb_ufp.common import code_cache
from orthodb_ufp.common.code_cache import private_folder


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


def test_a_change_in_any_source_or_of_the_processor_gets_another_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(code_cache, "PACKAGE", tmp_path)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "callee.py" / "not a folder"))
    find = code_cache.cache_folder.__wrapped__
    (tmp_path / "callee.py").write_text("@compiled one")
    first = find()
    assert first == find()
    assert first.parent == tmp_path / "__pycache__"
    (tmp_path / "callee.py").write_text("@compiled two")
    second = find()
    monkeypatch.setattr(code_cache, "get_host_cpu_features", lambda: "+other")
    assert len({first, second, find()}) == 3
