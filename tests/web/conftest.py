from contextlib import ExitStack

import pytest
from fastapi.testclient import TestClient
from serving import BEARER, TOKEN

from orthodb_ufp.config import read_config
from orthodb_ufp.service import mirror
from orthodb_ufp.web.access import Access
from orthodb_ufp.web.app import application


@pytest.fixture
def open_client(monkeypatch):
    """Starts the application in this process, which is quicker than the command. The client has the token."""
    monkeypatch.setattr(mirror, "POLL_SECONDS", 0.1)

    def opened(store="ufp-store", *, watch=False, **access):
        service = mirror.Mirror(read_config(None).overridden(store=store), watch=watch)
        service.refresh()
        app = application(service, Access(TOKEN, **access))
        client = TestClient(app, base_url="http://127.0.0.1:8000", headers=BEARER, follow_redirects=False)
        return stack.enter_context(client)

    with ExitStack() as stack:
        yield opened
