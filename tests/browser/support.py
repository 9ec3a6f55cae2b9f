"""What a reader does with a lesson, in whichever front end it is open."""

import os
import re

import pytest
from playwright.sync_api import expect

from tools.lab import at_minimum, find_chromium


def drawing(explorer):
    """The geometry of the chart's data marks."""
    return explorer.locator(".role-mark path").evaluate_all("paths => paths.map(p => p.outerHTML).join()")


def wait_until(lab, condition):
    for _ in range(300):
        if condition():
            return
        lab.page.wait_for_timeout(100)
    pytest.fail("The chart did not respond.")


def assert_every_explorer_responds(lab, lesson):
    notebook = lab.page.locator(".jp-Notebook:visible")
    expect(notebook.locator(".bayesrel-explorer")).to_have_count(
        len(re.findall(r"br\.widgets\.(?!check)", lesson.read_text("utf-8")))
    )
    expect(notebook.locator('[data-mime-type="application/vnd.jupyter.stderr"], mjx-merror')).to_have_count(0)
    expect(notebook.locator("mjx-container").first).to_be_attached()
    for explorer in lab.explorers:
        expect(explorer.locator(".role-mark path").first).to_be_attached()
        before = drawing(explorer)
        handle = explorer.locator(".noUi-handle").first
        handle.press("PageUp" if at_minimum(handle) else "PageDown")
        wait_until(lab, lambda explorer=explorer, before=before: drawing(explorer) != before)
        expect(explorer.locator(".bayesrel-error")).to_have_count(0)
    assert not lab.blocked


def chromium_or_skip():
    if not find_chromium():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Needs Chromium on PATH, or in BAYESREL_CHROMIUM.")
