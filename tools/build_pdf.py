"""Print the whole course as one PDF, with Chromium."""

import argparse
import sys
from pathlib import Path

# Run as a script, this file would not find the package `tools` that it is in.
sys.path.insert(0, str(Path(__file__).parent.parent))

from tools.book import pdf


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", type=Path, default=Path("bayesrel.pdf"), help="(default: bayesrel.pdf)")
    file = parser.parse_args().file
    print("Printing the whole course takes a few minutes.", flush=True)
    pages = pdf.write(file)
    print(f"Wrote {file}, which has {pages} pages.")


if __name__ == "__main__":
    main()
