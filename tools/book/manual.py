"""The README and the manual's pages, and the menus that the README's tables give them."""

import re
import shutil
from pathlib import Path

from tools.book import ROOT
from tools.book.links import with_site_anchors

README = "README.md"
_CODE = re.compile(r"^```.*?^```", re.MULTILINE | re.DOTALL)
_HEADING_OR_ROW = re.compile(
    r"^#+ (?P<heading>.+)$"  # A heading,
    r"|^\| *\[(?P<title>[^]]+)\]\((?P<page>docs/[^)#]+\.md)[^)]*\)",  # or a table's row that starts with a page.
    re.MULTILINE,
)


def write(source: Path, repository: Path = ROOT) -> dict[str, dict[str, str]]:
    """Copy the README, the manual and the licence into `source`. Returns `groups` of the README."""
    shutil.copytree(repository / "docs", source / "docs")
    shutil.copy(repository / README, source)
    shutil.copy(repository / "LICENSE", source)
    for page in [source / README, *(source / "docs").rglob("*.md")]:
        page.write_text(with_site_anchors(page.read_text(encoding="utf-8")), encoding="utf-8")
    return groups((source / README).read_text(encoding="utf-8"))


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
