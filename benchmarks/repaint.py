"""Time every explorer's sliders in JupyterLab, from key press to painted chart: python -m benchmarks.repaint"""

import statistics
import sys
import tempfile
from pathlib import Path

from tools.lab import at_minimum, running_lab
from tools.refresh_lessons import LESSONS

MOVES = 20
# Resolves after the frame in which the caption, which is written once the chart is drawn, has changed.
TIME_ONE_MOVE = """(handle, key) => new Promise((done) => {
    const caption = handle.closest(".bayesrel-explorer").querySelector(".bayesrel-caption");
    const watcher = new MutationObserver(() => {
        watcher.disconnect();
        requestAnimationFrame(() => setTimeout(() => done(performance.now() - start)));
    });
    watcher.observe(caption, { childList: true });
    setTimeout(() => done(Infinity), 5000);
    const start = performance.now();
    handle.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
})"""


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, running_lab(Path(folder)) as lab:
        for lesson in sorted(LESSONS.glob(f"{''.join(sys.argv[1:2]) or 0}*.ipynb")):
            lab.open(lesson.name)
            lab.run_all()
            for explorer in lab.explorers:
                explorer.scroll_into_view_if_needed()
                for slider in explorer.locator(".widget-slider").all():
                    handle, times = slider.locator(".noUi-handle"), []
                    keys = ("ArrowRight", "ArrowLeft") if at_minimum(handle) else ("ArrowLeft", "ArrowRight")
                    for move in range(MOVES):
                        lab.page.wait_for_timeout(100)
                        times.append(handle.evaluate(TIME_ONE_MOVE, keys[move % 2]))
                    resamples = explorer.locator(".bayesrel-caption").inner_text().startswith("Sampling")
                    label = slider.locator(".widget-label").inner_text()
                    if resamples:
                        label += " (resamples: first frame)"
                    print(
                        f"median {statistics.median(times):4.0f} ms, worst {max(times):4.0f} ms  {lesson.stem}: {label}"
                    )


if __name__ == "__main__":
    main()
