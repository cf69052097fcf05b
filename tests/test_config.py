import traceback
from pathlib import Path

import pytest
from inputs import REPOSITORY

from orthodb_ufp import InputError
from orthodb_ufp.common.config import Config, read_config


def configured(content):
    Path("config.yaml").write_text(content)
    return read_config(None)


def test_the_shipped_file_holds_the_defaults():
    assert configured((REPOSITORY / "config.yaml").read_text()) == configured("") == Config()


def test_flag_beats_environment_beats_file(monkeypatch):
    assert configured("store: from-file\nneo4j:\n  username: ann\n").store == "from-file"
    monkeypatch.setenv("UFP_STORE", "from-environment")
    monkeypatch.setenv("NEO4J_USERNAME", "curator")
    config = read_config(None)
    assert (config.store, config.neo4j.username) == ("from-environment", "curator")
    assert config.overridden(store="from-flag").store == "from-flag"
    assert config.overridden(store=None) == config


def test_paths_count_from_the_files_folder():
    Path("project").mkdir()
    Path("project/ufp.yaml").write_text("store: out\nspecies: proteomes\n")
    config = read_config(Path("project/ufp.yaml"))
    assert (config.store, config.species) == ("project/out", Path("project/proteomes"))


def test_a_password_stays_text_and_hidden():
    config = configured("neo4j:\n  password: 012345\n")
    assert config.neo4j.password.get_secret_value() == "012345"
    assert "012345" not in repr(config)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("\ntolerence: 1", "line 2: unknown setting 'tolerence'; the nearest valid one is 'tolerance'"),
        (
            "neo4j:\n  user: x",
            "line 2: unknown setting 'neo4j.user'; the nearest valid one is 'neo4j.username'",
        ),
        ("Species-Tree:", "line 1: unknown setting 'Species-Tree'; the nearest valid one is 'species_tree'"),
        (
            "password: x",
            "line 1: unknown setting 'password'; the nearest valid one is 'neo4j.password'; write",
        ),
        ("method: blast", "line 1: method should be 'tree' or 'best-hit', not 'blast'"),
        ("tolerance: 95", "line 1: tolerance should be less than or equal to 1, not '95'"),
        ("store: a\nstore: b", "line 2: store is set twice"),
        ("store: a\n\tmethod: tree", "line 2: is not valid YAML"),
        ("store: [a]", "line 1: a setting takes a single value"),
        ("tree", "line 1: must hold lines of the form"),
    ],
)
def test_a_bad_file(content, message):
    with pytest.raises(InputError) as raised:
        configured(content)
    assert str(raised.value).startswith(f"config.yaml, {message}")


def test_no_break_spaces_around_keys():
    config = configured("tolerance:\xa00.9\nneo4j:\n\xa0\xa0username:\xa0a\xa0b\n")
    assert (config.tolerance, config.neo4j.username) == (0.9, "a\xa0b")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows(encoding):
    Path("config.yaml").write_bytes("tolerance: 0.9 \r\nneo4j:\r\n  username: zoë".encode(encoding))
    config = read_config(None)
    assert (config.tolerance, config.neo4j.username) == (0.9, "zoë")


@pytest.mark.parametrize(
    "content",
    [
        "neo4j:\n  password: *hunter2",
        "neo4j:\n  password: !hunter2!x y",
        "neo4j: {password:hunter2}",
        "neo4j:\n  password:hunter2",
        "neo4j:\n  password: [hunter2]",
        "neo4j:\n  password: 'hunter2",
        "tolerance: {password: hunter2}",
        "password=hunter2: 1",
        "password: hunter2",
    ],
)
def test_no_error_repeats_a_password(content):
    with pytest.raises(InputError) as raised:
        configured(content)
    assert "hunter2" not in "".join(traceback.format_exception(raised.value, limit=0))


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("", "line 1: attach.species must be given"),
        (
            "  species: s\n  prefx: a",
            "line 5: unknown setting 'attach.prefx'; the nearest valid one is 'attach.prefix'",
        ),
        ("  species: s\n  prefix: ''", "line 5: attach.prefix should have at least 1 character"),
        ("  species: a\\u0060", "line 4: attach.species can hold no backslash"),
        ("  species: s\n  curated: BEST_MATCH", "line 1: attach needs three different types"),
        ("  species: s\n  species_label: Taxon", "line 1: attach needs species_via"),
    ],
)
def test_a_bad_attach_section(lines, message):
    Path("config.yaml").write_text(f"attach:\n  label: Gene\n  id: id\n{lines}")
    with pytest.raises(InputError) as raised:
        read_config(None)
    assert str(raised.value).startswith(f"config.yaml, {message}")
