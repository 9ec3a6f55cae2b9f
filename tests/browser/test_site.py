"""The static site, read from disk with the network off."""

import re
from inspect import isclass

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser.support import chromium_or_skip
from tests.support import LESSONS, ROOT
from tools import public_interface as public
from tools.build_site import build
from tools.lab import launch_chromium


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    assert build(folder) == 0
    return folder


def test_the_reference_has_every_public_name_and_is_in_the_contents(site):
    pages = {path.name: path.read_text(encoding="utf-8") for path in (site / "reference").iterdir()}
    front = (site / "index.html").read_text(encoding="utf-8")
    assert all(f'href="reference/{name}"' in front for name in pages)
    names = public.exported() | {f"{kind.__module__}.{kind.__name__}": kind for kind in public.returned()}
    members = [f"{name}.{member}" for name in names if isclass(names[name]) for member in public.members(names[name])]
    anchors = set(re.findall(r'id="([\w.]+)"', "".join(pages.values())))
    assert {*names, *members, "br.models.GoelOkumoto", "br.FailureTimes.binned"} - anchors == set()
    models = re.sub(r"<.*?>", "", pages["br.models.html"])
    assert "m(t) = theta (1 - exp(-beta t))" in models
    assert "The expected number of faults, found or not" in models
    assert "----------" not in models


def test_it_reads_offline_with_mathematics_and_pictures(site):
    assert {path.stem for path in (ROOT / "docs").glob("*.md")} == {path.stem for path in (site / "docs").iterdir()}
    chromium_or_skip()
    with sync_playwright() as playwright:
        page, requested = launch_chromium(playwright).new_page(offline=True), []
        page.on("request", lambda request: requested.append(request.url))
        for lesson in LESSONS:
            page.goto((site / "lessons" / f"{lesson.stem}.html").as_uri())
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
