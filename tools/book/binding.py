"""Join the lessons' pages into one long page, which is laid out for paper."""

import posixpath
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote, urlsplit

import jinja2
from bs4 import BeautifulSoup, Tag

from tools.book import chapters

TEMPLATE = Path(__file__).parent / "templates" / "book.html"
_HEADINGS = ["h1", "h2", "h3", "h4", "h5"]


@dataclass(frozen=True)
class Part:
    """One notebook, as a part of the book."""

    anchor: str
    title: str
    html: str
    opens_chapter: str | None
    """The chapter's title, if this is its first lesson."""


def bind(pages: Path, notebooks: list[str]) -> str:
    """The book, as a page to be saved in `pages`, where Sphinx has built these notebooks."""
    paths = {name: f"lessons/{name.removesuffix('.ipynb')}.html" for name in notebooks}
    anchors = {path: f"part{place}" for place, path in enumerate(paths.values())}
    chapter_of = {lesson.notebook: chapter.title for chapter in chapters.read() for lesson in chapter.lessons}
    parts, previous_chapter = [], None
    for name, path in paths.items():
        article = _parsed((pages / path).read_text(encoding="utf-8")).article
        for mark in article.select(".headerlink"):
            mark.decompose()
        title = article.h1.get_text()
        _point_into_the_book(article, path, anchors)
        _move_help_to_the_end(article, anchors[path])
        chapter = chapter_of.get(name)
        if chapter:
            _demote_headings(article)
        opens_chapter = chapter if chapter != previous_chapter else None
        parts.append(Part(anchors[path], title, article.decode_contents(), opens_chapter))
        previous_chapter = chapter
    stylesheets = _parsed((pages / "index.html").read_text(encoding="utf-8")).head.select("link[rel=stylesheet], style")
    template = jinja2.Template(TEMPLATE.read_text(encoding="utf-8"), autoescape=True, undefined=jinja2.StrictUndefined)
    return template.render(parts=parts, stylesheets=stylesheets)


def _parsed(html: str) -> BeautifulSoup:
    return BeautifulSoup(html, "html.parser")


def _point_into_the_book(article: Tag, path: str, anchors: dict[str, str]) -> None:
    """Give each section an anchor that no other page has, and make links and pictures work from the book's folder."""

    def from_the_top(address: str) -> str:
        return posixpath.normpath(posixpath.join(posixpath.dirname(path), unquote(address))) if address else path

    for element in article.select("[id]"):
        element["id"] = f"{anchors[path]}-{element['id']}"
    for image in article.select("img"):
        image["src"] = from_the_top(image["src"])
    for link in article.select("a[href]"):
        address = urlsplit(link["href"])
        if address.scheme:
            continue
        anchor = anchors.get(from_the_top(address.path))
        if anchor is None or link.select_one(".xref"):  # Sphinx marks a link that it could not resolve.
            link.unwrap()
        else:
            link["href"] = f"#{anchor}-{address.fragment}" if address.fragment else f"#{anchor}"


def _move_help_to_the_end(article: Tag, anchor: str) -> None:
    """Paper cannot fold, so an exercise's hints go in one closing section, and its solution in another.

    An answer to a question in the text goes with the solutions. Each leaves a link to its page behind.
    """
    hints, solutions = [], []
    for place, exercise in enumerate(article.select(".exercise")):
        name = exercise.strong.get_text().removesuffix(".")
        folded = [details.extract() for details in exercise.select("details")]
        own_hints = [details for details in folded if details.summary.get_text().startswith("Hint")]
        own_solutions = [details for details in folded if details not in own_hints]
        hints.append(_entry(f"{anchor}-hints{place}", name, own_hints))
        solutions.append(_entry(f"{anchor}-solution{place}", name, own_solutions))
        to_hints = _page_link(f"{anchor}-hints{place}", "Hints")
        to_solution = _page_link(f"{anchor}-solution{place}", "Solution")
        exercise.append(_parsed(f'<p class="pointers">{to_hints} {to_solution}</p>'))
    for place, summary in enumerate(article.find_all("summary", string="Answer")):
        heading = summary.find_previous(_HEADINGS).get_text()
        to_answer = _page_link(f"{anchor}-answer{place}", "Answer")
        details = summary.parent.replace_with(_parsed(f'<p class="pointers">{to_answer}</p>'))
        solutions.append(_entry(f"{anchor}-answer{place}", f"The question in “{heading}”", [details]))
    for title, entries in {"Hints": hints, "Solutions": solutions}.items():
        if entries:
            section = f'<section class="help {title.lower()}"><h2>{title}</h2>{"".join(entries)}</section>'
            article.append(_parsed(section))


def _entry(anchor: str, name: str, folded: list[Tag]) -> str:
    return f'<div id="{anchor}"><p class="entry">{name}</p>{"".join(map(str, folded))}</div>'


def _page_link(anchor: str, label: str) -> str:
    return f'<a href="#{anchor}">{label}: page <span data-page-of="{anchor}"></span></a>'


def _demote_headings(article: Tag) -> None:
    """The bookmarks follow the headings' levels, and a lesson belongs under its chapter."""
    for heading in article.find_all(_HEADINGS):
        heading["class"] = f"level-{heading.name[1]}"
        heading.name = f"h{int(heading.name[1]) + 1}"
