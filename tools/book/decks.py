"""Decide what goes on each slide of a lesson's deck, and what goes in its speaker notes.

A cell's standard `slide_type` is obeyed: "slide" and "subslide" start a slide, "-" and "fragment" add to one, "notes"
is for the speaker and "skip" is left out. A lesson is written to be read, though, so a few rules make it fit to show:

- A heading has no slide of its own. It stands at the top of each slide in its section, except an exercise's.
- A formula, a table or a piece of code comes with the sentences that lead in to it.
- A formula, a table, a list or a conclusion in bold gets a slide even if it is in the middle of the notes.
- A picture comes without its plotting code.
"""

import re
import textwrap
from dataclasses import dataclass, field

from nbformat import NotebookNode

from tools.book import exercises, notebook_only, slide_code
from tools.book.running import has_picture

_HELP = {"hint", "solution", "answer"}
"""A cell with one of these tags is left out, whatever its slide type says."""
_JOINING = {"-", "fragment"}
_HEADING = re.compile(r"#+ (.+)")
_DISPLAY = re.compile(r"\$\$|\||- |1\. (?!\*\*Predict)|> ")
"""The start of a formula, a table, a list or a quotation."""
_CONCLUSION = re.compile(r"\*\*(?=\S)(?:[^*\s]+ ){7,}[^*\s]+\*\*")
"""Eight words or more in bold. A term that is being defined is shorter."""
_BETWEEN_SENTENCES = re.compile(r"(?:(?<=[.?!])|(?<=[.?!][)\"*])|(?<=[.?!]\*\*)) (?=[A-Z(`$*\[\"])")
_LEAD_IN_WORDS = 45
"""About three lines of a slide."""
_LOOKS_BACK = re.compile(r"(?:It|That|This|These|Those|They|And|But|So|Then)\b")
_LONGEST_LEAD_IN_WORDS = 65
_OPENING_ASIDE = re.compile(r"^\(.*?[.?!]\) ")
"""A sentence in brackets, which comments on something that the slide does not show."""
_COLUMNS = 100
"""As wide as the lessons' code. A longer printed line is wrapped."""
_SHORT_LINES = 11
"""About half of a slide."""


@dataclass
class Slide:
    heading: str
    kind: str
    """One of "title", "text", "exercise", "code" and "picture"."""
    parts: list[str] = field(default_factory=list)
    """In Markdown, like the notes."""
    notes: list[str] = field(default_factory=list)
    picture: NotebookNode | None = None
    """The cell whose picture goes under the parts."""
    printed: str = ""
    """What that cell printed."""


def slides_of(cells: list[NotebookNode]) -> list[Slide]:
    """The slides of a lesson, whose first cell is its title."""
    title, *others = notebook_only.remove(cells)
    deck = _Deck(title.source.removeprefix("# "))
    for cell in others:
        slide_type = cell.metadata.get("slideshow", {}).get("slide_type", "-")
        if _HELP & set(cell.metadata.get("tags", [])):
            continue
        if "br.widgets.check(" in cell.source and cell.cell_type == "code":
            deck.add_skeleton(cell.source)
        elif slide_type == "skip":
            continue
        elif cell.cell_type == "markdown":
            deck.add_text(cell.source, slide_type)
        else:
            deck.add_code(cell, slide_type)
    deck.end_section()
    return deck.slides


def lead_in(paragraph: str) -> str:
    """As many of a paragraph's last sentences as fit in a few lines, and at least one.

    A first sentence that leans on the one before, as in "That gives us the rate", earns a little more room.
    """
    *earlier, kept = _BETWEEN_SENTENCES.split(paragraph)
    for sentence in reversed(earlier):
        longer = f"{sentence} {kept}"
        room = _LONGEST_LEAD_IN_WORDS if _LOOKS_BACK.match(kept) else _LEAD_IN_WORDS
        if len(longer.split()) > room:
            break
        kept = longer
    return _OPENING_ASIDE.sub("", kept)


class _Deck:
    """A deck that grows as the lesson's cells are read."""

    def __init__(self, title: str) -> None:
        self.slides = [Slide(title, "title")]
        self.heading = title
        self.waiting: list[str] = []
        """The notes since the last thing that was shown. They may belong to that, or to the next."""
        self.section_is_empty = False
        self.has_room = False
        """Whether a cell that asks to join the last slide may do so."""

    def add_text(self, text: str, slide_type: str) -> None:
        prose, label, question = text.partition("**Exercise")
        blocks = re.split(r"\n{2,}", prose.strip()) if prose else []
        has_highlights = any(_DISPLAY.match(block) or _CONCLUSION.search(block) for block in blocks)
        for block in blocks:
            if heading := _HEADING.fullmatch(block):
                self.end_section()
                self.heading = heading[1]
            elif _DISPLAY.match(block):
                self._add_display(block, slide_type)
            elif slide_type == "notes" or has_highlights or label:
                self._add_note(block)
            else:
                self._show("text", [block], joins=slide_type in _JOINING)
            # A cell of plain prose is shown whole. Of any other, only the highlights are.
            slide_type = "notes" if slide_type == "notes" or has_highlights else "-"
        if label:
            self._show("exercise", [label + question])

    def add_code(self, cell: NotebookNode, slide_type: str) -> None:
        code = slide_code.essence(cell.source, draws=has_picture(cell))
        listing = _fenced(code, "python")
        joins = slide_type in _JOINING
        follows_hidden_code = bool(self.waiting) and self.waiting[-1].startswith("```")
        if slide_type == "notes":
            self.waiting += [part for part in (listing, *_results(cell)) if part]
        elif not has_picture(cell):
            self._introduce("code", [listing, *_results(cell)], joins)
        elif slide_code.builds_something(code) and not follows_hidden_code:
            self._introduce("code", [listing], joins)
            self._show_picture(cell, joins=False)
        else:
            self._show_picture(cell, joins).notes.append(listing)

    def add_skeleton(self, code: str) -> None:
        """Put the code that a student starts from under the exercise's question."""
        skeleton = re.sub(r"^\w+ = br\.widgets\.check\(.*", "", exercises.skeleton(code), flags=re.MULTILINE)
        if listing := _fenced(slide_code.essence(skeleton, draws=False), "python"):
            self.slides[-1].parts.append(listing)

    def end_section(self) -> None:
        self.slides[-1].notes += self.waiting
        self.waiting = []
        self.section_is_empty = True
        self.has_room = False

    def _add_note(self, paragraph: str) -> None:
        self.waiting.append(paragraph)
        if conclusion := _CONCLUSION.search(paragraph):
            breaks = [found.end() for found in _BETWEEN_SENTENCES.finditer(paragraph, 0, conclusion.start() + 1)]
            start_of_sentence = max(breaks, default=0)
            self._show("text", [f"> {paragraph[start_of_sentence : conclusion.end()]}"])
            self.has_room = False

    def _add_display(self, block: str, slide_type: str) -> None:
        title = self.slides[0]
        if block.startswith("> **") and self.heading == title.heading and not title.parts:
            # This is the lesson's question, which needs the end of its story to make sense.
            title.parts = [self._lead_in(), block]
            title.notes += self.waiting
            self.waiting = []
        else:
            self._introduce("text", [block], joins=slide_type in _JOINING)
            self.has_room = slide_type != "notes"

    def _introduce(self, kind: str, parts: list[str], joins: bool) -> None:
        """Show the parts under their lead-in. With none, they go under the text that they follow, if they are short."""
        is_short = "\n".join(parts).count("\n") < _SHORT_LINES
        if sentences := self._lead_in():
            self._show(kind, [sentences, *parts], joins)
        elif is_short and self.slides[-1].kind == "text" and not self.section_is_empty:
            self.has_room = True
            self._show(kind, parts, joins=True)
        else:
            self._show(kind, parts, joins)

    def _lead_in(self) -> str:
        """The end of the last paragraph that is waiting, if there is one."""
        prose = [note for note in self.waiting if not note.startswith(("```", "<"))]
        return lead_in(prose[-1]) if prose else ""

    def _show_picture(self, cell: NotebookNode, joins: bool) -> Slide:
        slide = self._show("picture", [], joins)
        slide.kind, slide.picture, slide.printed = "picture", cell, _printed(cell)
        self.has_room = False
        return slide

    def _show(self, kind: str, parts: list[str], joins: bool = False) -> Slide:
        """Put the parts on a new slide or on the last one, share out the waiting notes, and return that slide."""
        last = self.slides[-1]
        if not (joins and self.has_room):
            if not self.section_is_empty and last.kind != "exercise":
                # Prose discusses what came before it, until its last paragraph turns to what comes next.
                is_lead_in = kind in ("text", "code") or len(self.waiting) > 1 or last.kind == "title"
                turn = -1 if is_lead_in else len(self.waiting)
                last.notes += self.waiting[:turn]
                self.waiting = self.waiting[turn:]
            self.slides.append(Slide("Your turn" if kind == "exercise" else self.heading, kind))
        slide = self.slides[-1]
        slide.parts += [part for part in parts if part]
        slide.notes += self.waiting
        self.waiting = []
        self.section_is_empty = False
        self.has_room = True
        return slide


def _printed(cell: NotebookNode) -> str:
    text = "".join(output.text for output in cell.outputs if output.output_type == "stream")
    return "\n".join(textwrap.fill(line, _COLUMNS) for line in text.rstrip().splitlines())


def _results(cell: NotebookNode) -> list[str]:
    """What the cell printed, and then any table or formula that it gave."""
    values = [output.data for output in cell.outputs if "data" in output and "image/png" not in output.data]
    shown = [value.get("text/html") or value.get("text/latex") or _fenced(value["text/plain"]) for value in values]
    return [_fenced(_printed(cell)), *shown]


def _fenced(text: str, language: str = "output") -> str:
    return f"```{language}\n{text}\n```" if text else ""
