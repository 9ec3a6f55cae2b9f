"""Put the site's sources together, and have Sphinx build them."""

import shutil
import tempfile
from pathlib import Path

from sphinx.cmd.build import build_main

from tools import reference
from tools.book import front_page, lessons, manual, pictures, slides
from tools.book.links import LIVE
from tools.live import lite

HERE = Path(__file__).parent


def build(folder: Path, pyodide: Path | None = None) -> int:
    """Returns Sphinx's exit code. Any warning, such as a broken link, is a failure. Pyodide makes the site live."""
    if folder.exists() and not (folder / ".buildinfo").exists() and (folder.is_file() or any(folder.iterdir())):
        raise SystemExit(f"{folder} holds other files. Name a new folder, or one that an earlier build made.")
    live = pyodide is not None
    with tempfile.TemporaryDirectory() as temporary:
        # MyST-NB leaves its working files beside the pages, so we build them here and copy them afterwards.
        source, built = Path(temporary, "source"), Path(temporary, "built")
        if live:
            built.mkdir()
            lite.build(built / LIVE, pyodide)
        _write_sources(source, live)
        if code := build_main(["-q", "-W", "-d", f"{temporary}/cache", str(source), str(built)]):
            return code
        slides.write(built)
        if live and (folder / LIVE / "jupyter-lite.json").is_file():
            shutil.rmtree(folder / LIVE)
        shutil.copytree(built, folder, dirs_exist_ok=True)
    return 0


def write_settings(source: Path) -> None:
    """Start Sphinx's source folder with all that is not a page."""
    shutil.copytree(HERE / "static", source / "static")
    shutil.copytree(HERE / "templates", source / "templates")
    shutil.copy(HERE / "conf.py", source)


def _write_sources(source: Path, live: bool) -> None:
    write_settings(source)
    pictures.write(source)
    lessons.write(source, live)
    manual_titles = manual.write(source)
    reference_titles = reference.write(source / "reference")
    front_page.write(source, manual_titles, reference_titles, live)
