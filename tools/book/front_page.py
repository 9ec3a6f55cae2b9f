"""The site's front page, which also holds its menus."""

from pathlib import Path

import jinja2

from bayesrel.cli.lessons_folder import GLOSSARY, START
from tools.book import chapters, pictures
from tools.book.links import live_address, menu
from tools.book.manual import README
from tools.live import lite

TEMPLATE = Path(__file__).parent / "templates" / "front-page.md"
EXPLORER = "review_day"
"""It has one slider and one panel, so a visitor needs no lesson to understand it."""


def write(source: Path, manual: dict[str, dict[str, str]], reference: dict[str, str], live: bool) -> None:
    """Write index.md. `manual` has the titles of the pages under each heading, and `reference` those of its own."""
    template = jinja2.Template(TEMPLATE.read_text(encoding="utf-8"), undefined=jinja2.StrictUndefined)
    text = template.render(
        chapters=chapters.read(),
        explorer=pictures.explorer(source, EXPLORER),
        manual=manual,
        live=live,
        live_course=live_address(START),
        live_workbench=live_address(lite.WORKBENCH),
    )
    (source / "index.md").write_text(f"{text}\n{_menus(manual, reference)}", encoding="utf-8")


def _menus(manual: dict[str, dict[str, str]], reference: dict[str, str]) -> str:
    """Their order is also that of the links to the previous and next pages."""
    menus = [menu([f"lessons/{START}"])]
    for chapter in chapters.read():
        menus.append(menu([f"lessons/{lesson.notebook}" for lesson in chapter.lessons], chapter.title))
    menus.append(menu([f"lessons/{GLOSSARY}", f"About bayesrel <{README}>"], "At the back"))
    for heading, titles in manual.items():
        menus.append(menu([f"{title} <{page}>" for page, title in titles.items()], heading))
    menus.append(menu([f"{title} <reference/{page}.rst>" for page, title in reference.items()], "The reference"))
    return "".join(menus)
