"""Build the lessons, the docs and the reference into a site that reads offline, with Sphinx and MyST-NB.

With --live, each lesson's page also opens its notebook in JupyterLite, where it runs in the reader's browser.
"""

import argparse
import sys
from pathlib import Path

# Run as a script, this file would not find the package `tools` that it is in.
sys.path.insert(0, str(Path(__file__).parent.parent))

from tools.book.site import build
from tools.live import runtime


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=Path("site"), help="where to write (default: site)")
    parser.add_argument("--live", action="store_true", help="add JupyterLite, with Pyodide from its official release")
    parser.add_argument("--pyodide", type=Path, metavar="DIR", help=f"the same, with your Pyodide {runtime.VERSION}")
    arguments = parser.parse_args()
    pyodide = arguments.pyodide or (runtime.official_release() if arguments.live else None)
    print("Building the site. It runs every lesson, which takes a few minutes.", flush=True)
    if code := build(arguments.folder, pyodide):
        raise SystemExit(code)
    if pyodide:
        print(
            f"Copy {arguments.folder} to a static host, or try it with: python -m http.server -b 127.0.0.1 -d", end=" "
        )
        print(arguments.folder)
    else:
        print(f"Open {arguments.folder / 'index.html'}")


if __name__ == "__main__":
    main()
