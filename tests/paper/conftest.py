import shutil

import pytest

from orthodb_ufp import Database


@pytest.fixture
def project(evolved_project):
    """A copy of the evolved genomes' embedded store, for what cannot differ between the stores."""
    with Database(shutil.copytree(evolved_project / "store", "store")) as opened:
        yield opened
