"""The wheels that the live site adds to Pyodide: this package, and the pure Python ones that it needs."""

import os
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

from bayesrel.charts import vega

ROOT = Path(__file__).parent.parent.parent
PINS = Path(__file__).with_name("wheels.txt")
# MarkupSafe has no pure wheel, but it works without its compiled part, which `_copy_pure` leaves out.
_ONLY_COMPILED = "manylinux2014_x86_64"


def collect(folder: Path) -> list[Path]:
    """Write the wheels into a folder. pip fetches the pinned ones from wherever it is set up to look."""
    with tempfile.TemporaryDirectory() as temporary:
        _download(Path(temporary))
        _run("hatchling", "build", "--target", "wheel", "--directory", temporary)
        wheels = [_copy_pure(wheel, folder) for wheel in sorted(Path(temporary).glob("*.whl"))]
    (ours,) = (wheel for wheel in wheels if wheel.name.startswith("bayesrel-"))
    with zipfile.ZipFile(ours, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("bayesrel/charts/vega.js", vega.bundle())  # A browser has no vl-convert to make it.
    return wheels


def _download(folder: Path) -> None:
    target = ["--python-version", "3.12", "--platform", _ONLY_COMPILED, "--only-binary", ":all:"]
    _run("pip", "download", "--quiet", "--no-deps", *target, "-r", str(PINS), "-d", str(folder))


def _copy_pure(wheel: Path, folder: Path) -> Path:
    """Copy a wheel without its optional compiled modules, which a browser cannot load.

    Our own wheel's copy of the lessons is left out too. It is most of that wheel, and the site has them already.
    """
    name, version = wheel.name.split("-")[:2]
    copy = folder / f"{name}-{version}-py3-none-any.whl"
    with zipfile.ZipFile(wheel) as source, zipfile.ZipFile(copy, "w", zipfile.ZIP_DEFLATED) as target:
        for member in source.infolist():
            if not member.filename.endswith(".so") and not member.filename.startswith("bayesrel/lessons/"):
                target.writestr(member, source.read(member))
    return copy


def _run(module: str, *arguments: str) -> None:
    # Constraints are for the native environment, whose Altair is newer than the browser's.
    environment = {name: value for name, value in os.environ.items() if name != "PIP_CONSTRAINT"}
    command = [sys.executable, "-m", module, *arguments]
    result = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    if result.returncode:
        raise SystemExit(f"{module} could not make the live site's wheels:\n{result.stderr}")
