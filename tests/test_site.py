"""The static site, read from disk with the network off."""

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support import LESSONS, ROOT, chromium_or_skip
from tools.build_site import build
from tools.lab import launch_chromium


def test_it_reads_offline_with_mathematics_and_pictures(tmp_path):
    assert build(tmp_path) == 0
    assert {path.stem for path in (ROOT / "docs").glob("*.md")} == {path.stem for path in (tmp_path / "docs").iterdir()}
    chromium_or_skip()
    with sync_playwright() as playwright:
        page, requested = launch_chromium(playwright).new_page(offline=True), []
        page.on("request", lambda request: requested.append(request.url))
        for lesson in LESSONS:
            page.goto((tmp_path / "lessons" / f"{lesson.stem}.html").as_uri())
            expect(page.locator(".math mjx-container")).to_have_count(page.locator(".math").count(), timeout=30_000)
            assert page.locator(".math").count() > 3
            assert not page.locator("mjx-merror").count()
            assert "$" not in page.locator("article").inner_text()
            assert page.evaluate(
                "document.images.length > 4 && [...document.images].every(i => i.naturalWidth && i.alt)"
            )
            assert "def solution" not in page.locator("article").inner_text()
    assert all(url.startswith(("file:", "data:")) for url in requested)


def test_it_leaves_other_files_alone(tmp_path):
    (tmp_path / "index.html").write_text("mine")
    with pytest.raises(SystemExit, match="other files"):
        build(tmp_path)
