"""The manual's pages."""

import shutil
from pathlib import Path

from tools.book import ROOT
from tools.book.links import with_site_anchors


def write(source: Path) -> None:
    """Copy the manual and the licence into `source`."""
    shutil.copytree(ROOT / "docs", source / "docs")
    shutil.copy(ROOT / "LICENSE", source)
    for page in (source / "docs").rglob("*.md"):
        page.write_text(with_site_anchors(page.read_text(encoding="utf-8")), encoding="utf-8")
