"""Time each lesson on one core, and find its kernel's peak memory (Linux): python -m benchmarks.lessons"""

import os
import tempfile
import time

import nbformat
from nbclient import NotebookClient

from tools.refresh_lessons import LESSONS

PEAK_MEGABYTES = "import resource; print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024)"


def main() -> None:
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    for lesson in sorted(LESSONS.glob("[0-9]*.ipynb")):
        notebook = nbformat.read(lesson, as_version=4)
        notebook.cells.append(nbformat.v4.new_code_cell(PEAK_MEGABYTES))
        with tempfile.TemporaryDirectory() as empty_cache:  # As on a first run, which must build the Vega bundle.
            os.environ["XDG_CACHE_HOME"] = empty_cache
            start = time.perf_counter()
            NotebookClient(notebook).execute()
            seconds = time.perf_counter() - start
        print(f"{seconds:5.1f} s  {notebook.cells[-1].outputs[0].text.strip()} MB  {lesson.stem}")


if __name__ == "__main__":
    main()
