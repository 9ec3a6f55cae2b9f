"""A browser for each file of tests, and one build of the site for all the tests that read it."""

import os

import pytest
from filelock import FileLock
from playwright.sync_api import sync_playwright

from tests.browser.support import chromium_or_skip
from tools.lab import launch_chromium


@pytest.fixture(scope="module")
def browser():
    chromium_or_skip()
    with sync_playwright() as playwright:
        yield launch_chromium(playwright)


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    from tools.book.site import build

    shared = tmp_path_factory.getbasetemp()
    if "PYTEST_XDIST_WORKER" in os.environ:
        shared = shared.parent  # Each worker has a folder of its own within the run's.
    with FileLock(shared / "site.lock"):
        if not (shared / "site.built").exists():
            assert build(shared / "site") == 0
            (shared / "site.built").touch()
    return shared / "site"
