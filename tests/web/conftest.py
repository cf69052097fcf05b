import shutil
from contextlib import ExitStack
from threading import Thread

import pytest
import uvicorn
from browsing import sign_in
from fastapi.testclient import TestClient
from playwright.sync_api import sync_playwright
from serving import BEARER, TOKEN

from orthodb_ufp.common.config import read_config
from orthodb_ufp.interfaces.service import mirror
from orthodb_ufp.interfaces.web.access import Access
from orthodb_ufp.interfaces.web.app import application, listening, url_of

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


@pytest.fixture
def open_app(monkeypatch):
    """Builds the application in this process, which is quicker than the command."""
    monkeypatch.setattr(mirror, "POLL_SECONDS", 0.1)

    def opened(store="ufp-store", *, watch=False, **access):
        service = mirror.Mirror(read_config(None).overridden(store=store), watch=watch)
        service.refresh()
        return application(service, Access(TOKEN, **access))

    return opened


@pytest.fixture
def open_client(open_app):
    """The client has the token."""

    def opened(store="ufp-store", **options):
        app = open_app(store, **options)
        client = TestClient(app, base_url="http://127.0.0.1:8000", headers=BEARER, follow_redirects=False)
        return stack.enter_context(client)

    with ExitStack() as stack:
        yield opened


@pytest.fixture(scope="module")
def browser():
    assert shutil.which("chromium"), "the tests need Chromium; run .ci/require chromium"
    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
        yield launched
        launched.close()


@pytest.fixture
def open_page(browser):
    """A dialog, a script's error, a refusal by the content policy or a request elsewhere fails the test."""
    alarms = []

    def opened():
        page = stack.enter_context(browser.new_context()).new_page()  # with cookies and drafts of its own
        page.on("dialog", lambda it: (alarms.append(it.message), it.dismiss()))
        page.on("pageerror", lambda it: alarms.append(it))
        page.on("console", lambda it: "Content Security Policy" in it.text and alarms.append(it.text))
        page.on("request", lambda it: it.url.startswith("http://127.0.0.1:") or alarms.append(it.url))
        return page

    with ExitStack() as stack:
        yield opened
    assert alarms == []


@pytest.fixture
def page(open_page):
    return open_page()


@pytest.fixture
def visit(open_app, page):
    """Serves a store from a thread, signs the page in, and opens a view. Returns the service's mirror."""

    def visited(view, store="ufp-store"):
        app = open_app(store)
        listener = stack.enter_context(listening("127.0.0.1", 0))
        server = uvicorn.Server(uvicorn.Config(app, log_config=None, ws="none", timeout_graceful_shutdown=1))
        thread = Thread(target=server.run, args=[[listener]])
        address = url_of("127.0.0.1", listener.getsockname()[1])
        thread.start()
        stack.callback(thread.join)
        stack.callback(setattr, server, "should_exit", True)
        sign_in(page, address)
        page.goto(address + view)
        return app.state.mirror

    with ExitStack() as stack:
        yield visited
