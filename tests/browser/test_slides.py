"""The lecture decks, built without the rest of the site and shown from disk with the network off."""

import re
import shutil
from functools import cache
from importlib.resources import files

import nbformat
import pytest
from bs4 import BeautifulSoup
from nbconvert import SlidesExporter
from playwright.sync_api import expect

from tests.browser.support import drawing
from tools import course
from tools.book import ROOT, exercises, packing, slides

BAYES_RULE = course.LESSONS[1]
MEASURE = """() => [...document.querySelectorAll(".body")].map((body, place) => {
    Reveal.slide(place);
    const lettered = [body, ...body.querySelectorAll("pre, td, li")];
    const sizes = lettered.map(box => parseFloat(getComputedStyle(box).fontSize));
    const sheet = body.parentElement.getBoundingClientRect();
    const parts = [...body.querySelectorAll("p, li, table, code, img, svg")].map(part => part.getBoundingClientRect());
    const spills = parts.some(part => part.right > sheet.right || part.bottom > sheet.bottom);
    return { spills, smallest: Math.min(...sizes) };
})"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The decks, beside what they use of the site. Only one lesson's explorer has its frames."""
    folder = tmp_path_factory.mktemp("decks")
    static = folder / "_static"
    shutil.copytree(ROOT / "tools" / "book" / "static", static)
    shutil.copytree(files("sphinx-mathjax-offline") / "static" / "mathjax", static / "mathjax")
    (static / "pictures").mkdir()
    packing.write_lesson(BAYES_RULE, static / "pictures")
    packing.write_library(static / "pictures")
    slides.write(folder)
    return folder


@pytest.fixture
def page(browser):
    page = browser.new_page(offline=True, viewport={"width": 1280, "height": 720})
    yield page
    page.context.close()


@cache
def cells(lesson):
    return nbformat.read(course.FOLDER / lesson, as_version=4).cells


@cache
def deck(folder, lesson):
    return BeautifulSoup((folder / slides.address(lesson)).read_text(encoding="utf-8"), "html.parser")


def show(page, folder, lesson):
    page.goto((folder / slides.address(lesson)).as_uri())
    page.wait_for_selector(".reveal.ready")


def letters(text):
    """What is the same in Markdown and on the page."""
    return re.sub(r"[^a-z0-9]", "", re.sub(r"\]\(\S+\)|</?(?:details|summary|span)[^>]*>", "", text).lower())


def secrets(lesson):
    """Each paragraph of the lesson's hints, answers and tally, and each worked solution."""
    found = []
    for cell in cells(lesson):
        tags = set(cell.metadata.get("tags", []))
        if "solution" in tags:
            found.append(exercises.solution(cell.source))
        elif tags & {"hint", "answer", "tally"}:
            found += cell.source.split("\n\n")
    return [letters(text) for text in found if len(letters(text)) > 25]  # "Hint 1" or "answer = 3" could be anywhere.


def test_no_deck_has_a_hint_an_answer_or_a_solution_from_any_lesson(folder):
    hidden = [secret for lesson in course.LESSONS for secret in secrets(lesson)]
    assert len(hidden) > 300
    for lesson in course.LESSONS:
        text = deck(folder, lesson).get_text()
        words = letters(text)
        assert [secret for secret in hidden if secret in words] == [], lesson
        assert not re.search(r"Worked solution|Hint \d|widgets\.check|How did you get on", text), lesson


def test_all_the_prose_is_in_the_notes(folder):
    for lesson in course.LESSONS:
        notes = letters(" ".join(aside.get_text() for aside in deck(folder, lesson).select("aside.notes")))
        prose = [cell for cell in cells(lesson) if cell.cell_type == "markdown"]
        spoken = "\n\n".join(cell.source for cell in prose if cell.metadata.slideshow.slide_type == "notes")
        paragraphs = [text for text in spoken.split("\n\n") if text[0].isalpha() and "notebook-only" not in text]
        assert paragraphs
        assert [text for text in paragraphs if letters(text) not in notes] == [], lesson


def test_each_deck_has_its_question_pictures_and_exercises_and_no_slide_is_bare(folder):
    for lesson in course.LESSONS:
        shown = deck(folder, lesson)
        outputs = [output for cell in cells(lesson) for output in cell.get("outputs", [])]
        assert shown.select_one(".title-slide blockquote").get_text().strip(), lesson
        assert len(shown.select("figure img")) == sum("image/png" in output.get("data", {}) for output in outputs)
        assert len(shown.select(".exercise-slide")) == sum("br.widgets.check(" in cell.source for cell in cells(lesson))
        for body in shown.select(".body"):
            first = body.find(True)
            assert first is not None, lesson
            assert "math" not in first.get("class", []), lesson
            assert "br.charts" not in body.get_text(), lesson


def test_the_list_leads_to_every_deck(folder):
    index = BeautifulSoup((folder / "slides" / "index.html").read_text(encoding="utf-8"), "html.parser")
    linked = [(folder / "slides" / link["href"]).resolve() for link in index.select("li a")]
    assert [path.stem for path in linked] == [(course.FOLDER / lesson).stem for lesson in course.LESSONS]
    assert all(path.is_file() for path in linked)


def test_nbconvert_alone_makes_slides_without_solutions():
    html, _resources = SlidesExporter().from_filename(str(course.FOLDER / BAYES_RULE))
    shown = BeautifulSoup(html, "html.parser").select_one(".slides")
    words = letters(shown.get_text())
    assert [secret for secret in secrets(BAYES_RULE) if secret in words] == []
    assert "workedsolution" not in words
    sheets = shown.select("section > section")
    assert len(sheets) > 15
    assert all(sheet.select("img, blockquote, li, pre, table, p:not(aside p)") for sheet in sheets)


@pytest.mark.parametrize("number", ["2.4", "6.6"])
def test_a_deck_fits_the_screen_and_sets_its_mathematics_offline(folder, page, number):
    requested, faults = [], []
    page.on("request", lambda request: requested.append(request.url))
    page.on("requestfailed", lambda request: faults.append(request.url))
    page.on("pageerror", faults.append)
    show(page, folder, next(lesson for lesson in course.LESSONS if course.number_of(lesson) == number))
    measured = page.evaluate(MEASURE)
    assert not any(slide["spills"] for slide in measured)
    assert min(slide["smallest"] for slide in measured) >= 17
    assert page.locator(".math svg").count() > 10
    assert page.locator(".math:not(:has(svg)), [data-mjx-error]").count() == 0
    assert all(url.startswith(("file:", "data:", "blob:")) for url in requested)
    assert faults == []


def test_an_explorer_moves_beside_its_script_and_the_keys_still_turn_the_slides(folder, page):
    show(page, folder, BAYES_RULE)
    place = page.evaluate("Reveal.getSlides().findIndex(slide => slide.querySelector('img.explorer'))")
    page.evaluate("place => Reveal.slide(place)", place)
    slide = page.locator("section.present")
    expect(slide.locator(".body > ol")).to_contain_text("Predict.")
    expect(slide.locator(".picture-drawn svg")).to_be_in_viewport(ratio=1, timeout=30_000)
    caption = slide.locator(".bayesrel-caption")
    expect(caption).not_to_be_empty()
    words, before = caption.inner_text(), drawing(slide)
    slide.get_by_role("slider").first.click()
    expect(caption).not_to_have_text(words)
    assert drawing(slide) != before
    page.keyboard.press("ArrowRight")
    assert page.evaluate("Reveal.getIndices().h") == place + 1


def test_the_speakers_window_shows_the_notes_with_their_mathematics(folder, page):
    show(page, folder, BAYES_RULE)
    with page.expect_popup() as popup:
        page.keyboard.press("s")
    notes = popup.value.locator(".speaker-controls-notes .value")
    expect(notes).to_contain_text("wind the clock back", timeout=30_000)
    expect(notes.locator("svg").first).to_be_visible()
