"""Record the README's animated picture in real JupyterLab: python -m tools.screenshot"""

import io
import tempfile
from collections.abc import Iterator
from pathlib import Path

from PIL import Image
from playwright.sync_api import Locator, expect

from tools.lab import Lab, running_lab

PICTURE = Path(__file__).parent.parent / "docs" / "explorer.gif"
FRAME_MS, PAUSE_MS = 260, 1200
PRESSES_PER_FRAME = 2  # A frame for every press would double the size of the file.
# A slider's label, the key to press on it, and how many times. The moves end where they began, so the picture loops.
MOVES = [
    ("Day of the review", "ArrowRight", 24),
    ("Day of the review", "ArrowLeft", 44),
    ("Day of the review", "ArrowRight", 20),
]


def open_explorer(lab: Lab) -> Locator:
    lab.open_new("picture.ipynb", "import bayesrel as br", "br.widgets.review_day()")
    lab.run_all()
    lab.command("application:toggle-left-area")
    explorer = lab.page.locator(".jp-Notebook:visible .bayesrel-explorer")
    explorer.evaluate("element => element.scrollIntoView({block: 'center'})")
    lab.page.wait_for_timeout(1500)
    return explorer


def record(lab: Lab, explorer: Locator) -> Iterator[tuple[Image.Image, int]]:
    """Each frame with its duration. Frames wait for the chart, so a busy machine makes the same picture."""
    caption = explorer.locator(".bayesrel-caption")
    cell = explorer.locator("xpath=ancestor::*[contains(@class, 'jp-CodeCell')]")
    area = cell.bounding_box()
    for label, key, presses in MOVES:
        handle = explorer.locator(".widget-slider", has_text=label).locator(".noUi-handle")
        for press in range(1, presses + 1):
            before = caption.inner_text()
            handle.press(key)
            expect(caption).not_to_have_text(before, timeout=30_000)
            if press % PRESSES_PER_FRAME:
                continue
            lab.page.wait_for_timeout(400)
            frame = Image.open(io.BytesIO(lab.page.screenshot(clip=area))).convert("RGB")
            yield frame, PAUSE_MS if press == presses else FRAME_MS


def save(frames: list[Image.Image], durations: list[int]) -> None:
    # With one palette and no dithering, a frame stores only the pixels that changed.
    palette = frames[0].quantize(64, Image.Quantize.FASTOCTREE)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    first.save(PICTURE, save_all=True, append_images=rest, duration=durations, loop=0, optimize=True)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, running_lab(Path(folder), width=1000, height=760) as lab:
        frames, durations = zip(*record(lab, open_explorer(lab)), strict=True)
    save(list(frames), list(durations))
    print(f"Wrote {len(frames)} frames to {PICTURE}, in {PICTURE.stat().st_size / 1000:.0f} kB.")


if __name__ == "__main__":
    main()
