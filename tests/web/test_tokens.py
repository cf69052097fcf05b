"""Curators' own tokens."""

from pathlib import Path

import pytest
from inputs import GOOD_QUARTET, annotated, failure, ufp
from serving import BEARER, TOKEN, without_token

from orthodb_ufp import Database
from orthodb_ufp.interfaces.service.tokens import Tokens, issue, read_tokens, revoke

FILE, OWN = Path("ufp-tokens.tsv"), {"Origin": "http://127.0.0.1:8000"}
DECISION = {"a": "x1", "b": "y1", "decision": "ortholog"}


@pytest.fixture
def client(open_client):
    annotated(Database(), GOOD_QUARTET)
    return without_token(open_client())


def post(client, token, **more):
    headers = {"Authorization": f"Bearer {token}"}
    return client.post("/api/v1/decisions", json=DECISION | more, headers=headers).status_code


def curators():
    return Database().decisions(history=True)["curator"].to_pylist()


def test_a_token_fixes_the_name_until_it_is_revoked(client):
    token, other = ufp("token", "first é").stdout.strip(), issue(FILE, "second")
    assert token not in FILE.read_text()
    assert post(client, token, curator="second") == 200
    client.post("/login", data={"token": token, "curator": "second"})
    client.cookies["ufp-curator"] = "second"
    assert client.post("/decide", data=DECISION | {"note": "n"}, headers=OWN).status_code == 303
    assert curators() == ["first é"] * 2

    ufp("token", "first é", "--revoke")
    assert ufp("token", "--list").stdout == "second\n"
    refused = client.post("/decide", data=DECISION | {"note": "hard-won"}, headers=OWN)
    assert (refused.status_code, "hard-won" in refused.text) == (401, True)
    assert (post(client, token), post(client, other), post(client, TOKEN, curator="third")) == (401, 200, 200)
    assert curators()[2:] == ["second", "third"]


def test_the_shared_token_needs_a_name_and_cannot_take_that_of_a_tokens_owner(client):
    client.post("/login", data={"token": TOKEN, "curator": "First"})
    issue(FILE, "first")
    assert client.post("/decide", data=DECISION, headers=OWN).status_code == 403
    assert (
        client.post("/api/v1/decisions", json=DECISION | {"curator": "FIRST "}, headers=BEARER).status_code
        == 403
    )
    for name, status in (("first", 403), (" ", 400)):
        assert client.post("/login", data={"token": TOKEN, "curator": name}).status_code == status
    assert curators() == []


def test_neither_an_earlier_token_nor_the_file_gives_access(client):
    earlier, token = issue(FILE, "first"), issue(FILE, "first")
    [stored] = read_tokens(FILE)
    client.cookies["ufp-session-8000"] = stored
    assert client.post("/decide", data=DECISION, headers=OWN).status_code == 401
    assert [post(client, it) for it in (earlier, stored, token)] == [401, 401, 200]
    FILE.write_text(FILE.read_text() + "second\n")
    assert (post(client, token), post(client, TOKEN), post(client, TOKEN, curator="first")) == (401, 200, 403)
    assert failure(Tokens, FILE).startswith("ufp-tokens.tsv, line 3: expected a token's hash")


def test_slips():
    assert "has no token in ufp-tokens.tsv" in failure(revoke, FILE, "nobody")
    for name in (" ", "a\nb", "x" * 101):
        assert "one line" in failure(issue, FILE, name)
    assert not FILE.exists()
