import os

import pytest
from playwright.sync_api import sync_playwright

from tests.app.browser import HOW_TO_INSTALL, Visitor, find_chromium


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        if not (chromium := find_chromium(playwright)):
            (pytest.fail if os.environ.get("CI") else pytest.skip)(HOW_TO_INSTALL)
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def visit(browser):
    """Makes visitors. None of them may see a console error, or ask anything of another machine."""
    visitors = []

    def new(address, *size):
        visitors.append(Visitor(browser, address, *size))
        return visitors[-1]

    yield new
    for visitor in visitors:
        visitor.context.close()
    assert [fault for visitor in visitors for fault in visitor.faults] == []
