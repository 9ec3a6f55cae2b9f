"""The static site, read from disk with the network off."""

import re
from inspect import isclass
from urllib.parse import unquote

import nbformat
import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser.support import chromium_or_skip
from tests.support import LESSONS, NOTEBOOKS, ROOT, name_of
from tools import public_interface as public
from tools.build_site import build
from tools.lab import launch_chromium

# A dollar sign before a digit is money.
UNSET_FORMULA = re.compile(r"\$(?!\d)")


def pictures(lesson):
    cells = nbformat.read(lesson, as_version=4).cells
    shown = [output for cell in cells if "br.widgets.check(" not in cell.source for output in cell.get("outputs", [])]
    return [output for output in shown if "image/png" in output.get("data", {})]


def page_of(site, notebook):
    return (site / "lessons" / name_of(notebook)).with_suffix(".html")


def test_the_contents_list_each_chapters_lessons_in_order(site):
    front = (site / "index.html").read_text(encoding="utf-8")
    menus = re.findall(r'class="caption-text">(\d)\. .*?(<ul>.*?</ul>)', front, flags=re.DOTALL)
    listed = [(number, site / page) for number, menu in menus for page in re.findall(r'href="(.+?)"', menu)]
    assert listed == [(lesson.name[0], page_of(site, lesson)) for lesson in LESSONS]


def test_links_between_notebooks_find_their_pages_and_sections(site):
    pages = {page_of(site, path): page_of(site, path).read_text(encoding="utf-8") for path in NOTEBOOKS}
    followed = 0
    for page, text in pages.items():
        for target, anchor in re.findall(r'href="([\w./-]+)(?:#([^"]*))?"', text.partition("<article")[2]):
            found = (page.parent / target).resolve()
            assert found.is_file(), (page.name, target)
            assert found.suffix != ".ipynb", (page.name, target)
            if anchor and found in pages:
                assert f'id="{unquote(anchor)}"' in pages[found], (page.name, target, anchor)
                followed += 1
    assert followed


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
            page.goto(page_of(site, lesson).as_uri())
            expect(page.locator(".math mjx-container")).to_have_count(page.locator(".math").count(), timeout=30_000)
            assert page.locator(".math").count() >= lesson.read_text("utf-8").count("$$") / 2, lesson.name
            assert not page.locator("mjx-merror").count(), lesson.name
            assert not UNSET_FORMULA.search(page.locator("article").inner_text()), lesson.name
            assert page.locator("article img").count() == len(pictures(lesson)) > 0, lesson.name
            assert page.evaluate("[...document.images].every(image => image.naturalWidth && image.alt)"), lesson.name
            assert "def solution" not in page.locator("article").inner_text()
    assert all(url.startswith(("file:", "data:")) for url in requested)


def test_it_leaves_other_files_alone(tmp_path):
    (tmp_path / "index.html").write_text("mine")
    with pytest.raises(SystemExit, match="other files"):
        build(tmp_path)
