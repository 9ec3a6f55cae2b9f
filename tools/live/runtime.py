"""Pyodide, cut down to what the lessons load, with a lock file that also lists our wheels.

The kernel looks up each cell's imports in that file. That is why `import bayesrel` works with nothing before it.
"""

import email
import hashlib
import json
import shutil
import tarfile
import tempfile
import urllib.request
import zipfile
from pathlib import Path

import platformdirs
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

VERSION = "0.27.7"
RELEASE = f"https://github.com/pyodide/pyodide/releases/download/{VERSION}/pyodide-{VERSION}.tar.bz2"
LOCK = "pyodide-lock.json"
CORE = ("pyodide.js", "pyodide.mjs", "pyodide.asm.js", "pyodide.asm.wasm", "python_stdlib.zip")
BROWSER = {
    "sys_platform": "emscripten",
    "platform_system": "Emscripten",
    "platform_machine": "wasm32",
    "os_name": "posix",
    "python_version": "3.12",
    "python_full_version": "3.12.7",
    "extra": "",
}
"""The values of a requirement's markers in Pyodide."""

_FOR_THE_KERNEL = ("micropip", "ssl", "sqlite3", "comm", "jedi", "ipython")
_IN_THE_PAGE = {"jupyterlab-widgets", "widgetsnbextension"}  # These hold only JavaScript, which the page loads itself.

Packages = dict[str, dict]


def official_release(url: str = RELEASE) -> Path:
    """The folder of Pyodide's own release, which is downloaded once into the user's cache."""
    folder = platformdirs.user_cache_path("bayesrel") / f"pyodide-{VERSION}"
    if folder.is_dir():
        return folder
    print(f"Downloading {url}, which is some hundreds of megabytes.")
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder.parent) as draft:
        try:
            with urllib.request.urlopen(url, timeout=60) as reply, tarfile.open(fileobj=reply, mode="r|*") as archive:
                archive.extractall(draft, filter="data")
            Path(draft, "pyodide").rename(folder)
        except (OSError, EOFError, tarfile.TarError) as error:
            raise SystemExit(f"Could not download {url}: {error}. Name an unpacked copy with --pyodide.") from error
    return folder


def packages_of(pyodide: Path) -> Packages:
    """The packages in a release's lock file, by their canonical names."""
    missing = [name for name in (LOCK, *CORE) if not (pyodide / name).is_file()]
    if missing:
        raise SystemExit(f"{pyodide} is not an unpacked Pyodide {VERSION}: it has no {missing[0]}.")
    lock = _lock(pyodide)
    if lock["info"]["version"] != VERSION:
        raise SystemExit(f"{pyodide} holds Pyodide {lock['info']['version']}, and the live site needs {VERSION}.")
    return {canonicalize_name(name): entry for name, entry in lock["packages"].items()}


def assemble(pyodide: Path, wheels: list[Path], folder: Path) -> None:
    """Fill a folder with Pyodide's core, the packages that the kernel and bayesrel need, and their lock file."""
    packages = packages_of(pyodide)
    ours = {entry["name"]: entry for entry in map(_entry, wheels)}
    packages |= ours
    for wheel in wheels:
        _check_requirements(wheel, packages)
    needed = _with_dependencies(["bayesrel", *_FOR_THE_KERNEL], packages)

    folder.mkdir(parents=True)
    for name in CORE:
        shutil.copyfile(pyodide / name, folder / name)
    sources = {wheel.name: wheel for wheel in wheels}
    for entry in needed.values():
        source = sources.get(entry["file_name"], pyodide / entry["file_name"])
        if not source.is_file() or _sha256(source) != entry["sha256"]:
            raise SystemExit(f"{source} is missing, or is not the file that Pyodide's lock file describes.")
        shutil.copyfile(source, folder / source.name)
    lock = {"info": _lock(pyodide)["info"], "packages": needed}
    (folder / LOCK).write_text(json.dumps(lock), encoding="utf-8")


def _lock(pyodide: Path) -> dict:
    return json.loads((pyodide / LOCK).read_text(encoding="utf-8"))


def _entry(wheel: Path) -> dict:
    """What the lock file says of a wheel."""
    name, version = wheel.name.split("-")[:2]
    with zipfile.ZipFile(wheel) as archive:
        modules = {path.split("/")[0].removesuffix(".py") for path in archive.namelist() if path.endswith(".py")}
    return {
        "name": canonicalize_name(name),
        "version": version,
        "file_name": wheel.name,
        "sha256": _sha256(wheel),
        "install_dir": "site",
        "package_type": "package",
        "unvendored_tests": False,
        "imports": sorted(modules),
        "depends": sorted(_requirements(wheel)),
    }


def _requirements(wheel: Path) -> dict[str, Requirement]:
    """What a wheel needs in a browser."""
    with zipfile.ZipFile(wheel) as archive:
        (path,) = (path for path in archive.namelist() if path.count("/") == 1 and path.endswith("/METADATA"))
        metadata = email.message_from_bytes(archive.read(path))
    listed = map(Requirement, metadata.get_all("Requires-Dist", []))
    applying = {
        canonicalize_name(need.name): need for need in listed if not need.marker or need.marker.evaluate(BROWSER)
    }
    return {name: need for name, need in applying.items() if name not in _IN_THE_PAGE}


def _check_requirements(wheel: Path, packages: Packages) -> None:
    for name, need in _requirements(wheel).items():
        if name not in packages or packages[name]["version"] not in need.specifier:
            raise SystemExit(f"{wheel.name} needs {need}, which neither Pyodide nor tools/live/wheels.txt provides.")


def _with_dependencies(names: list[str], packages: Packages) -> Packages:
    found: Packages = {}
    waiting = list(names)
    while waiting:
        name = canonicalize_name(waiting.pop())
        if name not in found:
            found[name] = packages[name]
            waiting += found[name]["depends"]
    return found


def _sha256(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()
