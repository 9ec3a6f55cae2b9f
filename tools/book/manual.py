"""The README and the manual's pages, and the menus that the README's tables give them."""

import re
import shutil
from pathlib import Path

from tools.book import ROOT
from tools.book.links import menu, with_site_anchors

README = "README.md"
_CODE = re.compile(r"^```.*?^```", re.MULTILINE | re.DOTALL)
_HEADING_OR_ROW = re.compile(
    r"^#+ (?P<heading>.+)$"  # A heading,
    r"|^\| *\[(?P<title>[^]]+)\]\((?P<page>docs/[^)#]+\.md)[^)]*\)",  # or a table's row that starts with a page.
    re.MULTILINE,
)


def write(source: Path, repository: Path = ROOT) -> dict[str, dict[str, str]]:
    """Copy the README, the manual and the licence into `source`. Returns `groups` of the README.

    A page such as docs/methods/x.md that the README does not list goes in the menu under docs/methods.md.
    """
    shutil.copytree(repository / "docs", source / "docs")
    shutil.copy(repository / README, source)
    shutil.copy(repository / "LICENSE", source)
    grouped = groups((source / README).read_text(encoding="utf-8"))
    listed = {source / page for pages in grouped.values() for page in pages}
    for page in [source / README, *(source / "docs").rglob("*.md")]:
        text = with_site_anchors(page.read_text(encoding="utf-8"))
        if below := sorted(set(page.with_suffix("").glob("*.md")) - listed):
            text += menu([f"{page.stem}/{child.name}" for child in below])
        page.write_text(text, encoding="utf-8")
    return grouped


def groups(readme: str) -> dict[str, dict[str, str]]:
    """Each heading that has a table of pages under it, with each page's path and title. A page is listed once."""
    grouped: dict[str, dict[str, str]] = {}
    heading = ""
    for found in _HEADING_OR_ROW.finditer(_CODE.sub("", readme)):
        if found["heading"]:
            heading = found["heading"]
        elif not any(found["page"] in pages for pages in grouped.values()):
            grouped.setdefault(heading, {})[found["page"]] = found["title"]
    return grouped
