"""Print the course as one PDF. Sphinx makes the lessons' pages, `binding` joins them, and Chromium prints them."""

import io
import os
import tempfile
from collections.abc import Sequence
from pathlib import Path

import nbformat
from playwright.sync_api import Browser, Error, Page, Playwright, sync_playwright
from pypdf import PdfReader
from sphinx.cmd.build import build_main

from bayesrel.cli.lessons_folder import GLOSSARY, START
from tools import course
from tools.book import binding, lessons, site
from tools.book.links import menu
from tools.lab import launch_chromium

_FILL_IN_PAGE_NUMBERS = """numbers => {
    for (const blank of document.querySelectorAll("[data-page-of]")) {
        blank.textContent = numbers[blank.dataset.pageOf];
    }
}"""


def write(file: Path, chosen: Sequence[str] = course.LESSONS) -> int:
    """Write the start page, the chosen lessons and the glossary to a new file. Returns its number of pages."""
    if os.path.lexists(file):
        raise SystemExit(f"{file} already exists. Name a new file, or delete that one first.")
    if not os.access(file.parent, os.W_OK) or not file.parent.is_dir():
        raise SystemExit(f"{file} cannot be written, because {file.parent} is not a folder that you can write to.")
    notebooks = [START, *chosen, GLOSSARY]
    with tempfile.TemporaryDirectory() as temporary, sync_playwright() as playwright:
        browser = _launch(playwright)
        pages = _build_pages(Path(temporary), notebooks)
        book = pages / "book.html"
        book.write_text(binding.bind(pages, notebooks), encoding="utf-8")
        page = browser.new_page(offline=True)
        page.emulate_media(media="print")
        page.goto(book.as_uri(), timeout=0)  # Thousands of formulas take a while.
        content = _print(page)
    with file.open("xb") as stream:
        stream.write(content)
    return len(PdfReader(io.BytesIO(content)).pages)


def _launch(playwright: Playwright) -> Browser:
    try:
        return launch_chromium(playwright)
    except Error as error:
        raise SystemExit(
            "The PDF is printed by Chromium, which could not be started. Install it with `playwright install chromium`,"
            f" or name your own in BAYESREL_CHROMIUM.\n{error.message.splitlines()[0]}"
        ) from None


def _build_pages(folder: Path, notebooks: list[str]) -> Path:
    """Build the notebooks' pages alone, with their explorers as pictures. Returns the folder that holds them."""
    source, pages = folder / "source", folder / "pages"
    site.write_settings(source)
    for name in notebooks:
        page = source / "lessons" / name
        page.parent.mkdir(parents=True, exist_ok=True)
        nbformat.write(lessons.for_reading(name), page)
    index = "# The course\n" + menu([f"lessons/{name}" for name in notebooks])
    (source / "index.md").write_text(index, encoding="utf-8")
    # The manual is left out, so links to it lead nowhere. They become plain text.
    if code := build_main(["-q", "-W", "-D", "suppress_warnings=myst.xref_missing", str(source), str(pages)]):
        raise SystemExit(code)
    return pages


def _print(page: Page) -> bytes:
    """Print twice, since only the first printing can tell us the page numbers that the second one shows."""
    page.evaluate("formulasFitted")
    draft = PdfReader(io.BytesIO(page.pdf(prefer_css_page_size=True)))
    numbers = {
        name.removeprefix("/"): draft.get_destination_page_number(place) + 1
        for name, place in draft.named_destinations.items()
    }
    page.evaluate(_FILL_IN_PAGE_NUMBERS, numbers)
    return page.pdf(prefer_css_page_size=True, outline=True, tagged=True)
