"""The course as a PDF, made here from two lessons."""

import re

import pytest
from pypdf import PdfReader

from tests.browser.support import chromium_or_skip
from tools import course
from tools.book import pdf

TITLES = ["Start here", "0.1 Failures as a Poisson process", "0.2 Bayes’ rule on a grid", "Glossary"]


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    chromium_or_skip()
    file = tmp_path_factory.mktemp("pdf") / "course.pdf"
    pdf.write(file, course.LESSONS[:2])
    return PdfReader(file)


@pytest.fixture(scope="module")
def text(book):
    """Each page's words, by its number."""
    return {number: " ".join(page.extract_text().split()) for number, page in enumerate(book.pages, start=1)}


def bookmarks(book, outline):
    """Each bookmark's title and page number."""
    found = {}
    for entry in outline:
        if isinstance(entry, list):
            found |= bookmarks(book, entry)
        else:
            found[entry.title] = book.get_destination_page_number(entry) + 1
    return found


def links(page):
    return [annotation.get_object() for annotation in page.get("/Annots", [])]


def pages_linked_from(book, number):
    places = [book.named_destinations[link["/Dest"]] for link in links(book.pages[number - 1]) if "/Dest" in link]
    return [book.get_destination_page_number(place) + 1 for place in places]


def test_the_contents_their_links_the_bookmarks_and_the_page_numbers_agree(book, text):
    starts = [bookmarks(book, book.outline)[title] for title in TITLES]
    assert pages_linked_from(book, 2) == starts
    for title, start in zip(TITLES, starts, strict=True):
        assert f"{title} {start}" in text[2]
        assert text[start].startswith(f"{title} {start} ")  # The running head and the page's number come first.
        assert not text[start - 1].startswith(title)


def test_links_between_lessons_stay_inside(book, text):
    number = next(number for number in text if "subject of the next lesson" in text[number])
    assert bookmarks(book, book.outline)[TITLES[2]] in pages_linked_from(book, number)
    outside = [link["/A"]["/URI"] for page in book.pages for link in links(page) if "/A" in link]
    assert [address for address in outside if not address.startswith("https://")] == []


def test_hints_and_solutions_are_on_the_later_pages_that_the_exercise_names(text):
    number = next(number for number in text if "Teach our machine to improve" in text[number])
    hints, solution = map(int, re.search(r"Teach our.*?Hints: page (\d+) Solution: page (\d+)", text[number]).groups())
    assert number < hints < solution
    assert "Start from a copy of" in text[hints]
    assert "intensity(slices)" in text[solution]
    assert "intensity(slices)" not in text[number] + text[hints]


def test_the_mathematics_is_typeset_and_notes_are_open(text):
    everything = " ".join(text.values())
    assert not re.search(r"\\(frac|lambda|text)", everything)
    assert "Picture 3,400 lines of code" in everything


def test_it_leaves_a_file_alone(tmp_path):
    mine = tmp_path / "course.pdf"
    mine.write_text("mine")
    with pytest.raises(SystemExit, match="already exists"):
        pdf.write(mine)
    assert mine.read_text() == "mine"


def test_it_says_so_if_the_folder_is_missing(tmp_path):
    with pytest.raises(SystemExit, match="not a folder"):
        pdf.write(tmp_path / "missing" / "course.pdf")


def test_it_says_how_to_get_chromium(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("PLAYWRIGHT_BROWSERS_PATH", str(tmp_path))
    monkeypatch.delenv("BAYESREL_CHROMIUM", raising=False)
    with pytest.raises(SystemExit, match="playwright install chromium"):
        pdf.write(tmp_path / "course.pdf")
    assert not (tmp_path / "course.pdf").exists()
