"""What a curator does in the browser."""

import csv
from pathlib import Path

from playwright.sync_api import expect
from serving import TOKEN

CURATOR = "curator é"


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def sign_in(page, address, token=TOKEN):
    page.goto(f"{address}login")
    page.get_by_label("Token").fill(token)
    page.get_by_label("Your name").fill(CURATOR if token == TOKEN else "")
    page.get_by_role("button", name="Sign in").click()
    expect(page.get_by_role("button", name="Sign out")).to_be_visible()


def press(page, key):
    """Presses a key that leads to another page, and waits for that."""
    with page.expect_navigation():
        page.keyboard.press(key)


def click(page, name, role="button"):
    """Clicks a button or a link that leads to another page, and waits for that."""
    with page.expect_navigation():
        page.get_by_role(role, name=name, exact=True).click()


def downloaded(page, link):
    with page.expect_download() as download:
        page.get_by_role("link", name=link).click()
    return Path(download.value.path())


def downloaded_rows(page):
    lines = downloaded(page, "Download TSV").read_text().splitlines()
    return list(csv.DictReader(lines, delimiter="\t", quoting=csv.QUOTE_NONE))
