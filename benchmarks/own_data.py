"""Time and peak memory for long records and large files (Linux): python -m benchmarks.own_data

Each case runs in a new process, so its time includes the imports and SymPy's work.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import openpyxl

SYSTEM_1 = "br.datasets.load('musa_sys1')"
CURVES = "[getattr(br.models, n)() for n in ('Homogeneous', 'GoelOkumoto', 'DelayedS', 'MusaOkumoto', 'PowerLaw')]"
LONG = "br.FailureTimes(np.sort(np.random.default_rng(1).exponential(1e6, 100_000)))"


def measure(label: str, program: str) -> None:
    """The program runs twice, to time it cold and warm."""
    timed = f"import time\nimport numpy as np, bayesrel as br\n{program}\nstart = time.perf_counter()\n{program}\n"
    start = time.perf_counter()
    child = subprocess.Popen(
        [sys.executable, "-c", timed + "print(time.perf_counter() - start)"], stdout=subprocess.PIPE
    )
    warm, usage = float(child.stdout.read()), os.wait4(child.pid, 0)[2]
    cold = time.perf_counter() - start - warm
    print(f"cold {cold:5.2f} s  warm {warm:5.2f} s  {usage.ru_maxrss // 1024:4} MB  {label}", flush=True)


def write_files(folder: Path, rows: int) -> None:
    gaps = np.random.default_rng(1).integers(1, 500, rows)
    table = np.c_[np.arange(1, rows + 1), gaps, gaps.cumsum()]
    np.savetxt(folder / "times.csv", table, "%d", ",", header="FN,IF,FT", comments="")
    stamps = np.datetime64("2020-01-01T00:00:00") + gaps.cumsum().astype("timedelta64[s]")
    (folder / "dates.csv").write_text("Summary,Created\n" + "".join(f"It fails,{stamp}\n" for stamp in stamps))
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in [["FN", "IF", "FT"], *table.tolist()]:
        sheet.append(row)
    book.save(folder / "times.xlsx")


def main() -> None:
    measure("the default comparison on Musa System 1", f"br.analyse({SYSTEM_1}).weights")
    measure("the same with its answers, checks and backtest", f"br.analyse({SYSTEM_1}).figures()")
    measure("br.compare of the five curves, with all 135 ordinates", f"br.compare({CURVES}, {SYSTEM_1})")
    for model in ("GoelOkumoto", "MusaOkumoto"):
        measure(f"{model} on 100,000 failures", f"br.models.{model}().fit({LONG}).draws")
    for rows in (100_000, 1_000_000):
        with tempfile.TemporaryDirectory() as folder:
            subprocess.run([sys.executable, "-m", __spec__.name, folder, str(rows)], check=True)
            for path in sorted(Path(folder).iterdir()):
                measure(f"reading {rows:,} rows of {path.name}", f"br.read({str(path)!r})")


if __name__ == "__main__":
    # The files are written by a process of their own, because a child starts with its parent's peak memory.
    write_files(Path(sys.argv[1]), int(sys.argv[2])) if sys.argv[1:] else main()
