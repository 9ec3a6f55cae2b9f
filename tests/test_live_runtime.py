"""Cutting Pyodide down for the live site, on a stand-in for its release."""

import hashlib
import json
import shutil
import zipfile

import pytest

from tools.live import runtime

KERNEL = ["micropip", "ssl", "sqlite3", "comm", "jedi", "ipython"]


@pytest.fixture
def pyodide(tmp_path):
    folder = tmp_path / "release" / "pyodide"
    folder.mkdir(parents=True)
    depends = {name: [] for name in [*KERNEL, "numpy", "unused"]} | {"SciPy": ["numpy"]}
    packages = {}
    for name, needs in depends.items():
        (folder / f"{name}.whl").write_text(name)
        digest = hashlib.sha256(name.encode()).hexdigest()
        packages[name] = {"version": "1.0", "file_name": f"{name}.whl", "sha256": digest, "depends": needs}
    for name in runtime.CORE:
        (folder / name).touch()
    (folder / runtime.LOCK).write_text(json.dumps({"info": {"version": runtime.VERSION}, "packages": packages}))
    return folder


def wheel(folder, *requirements):
    path = folder / "bayesrel-1-py3-none-any.whl"
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("bayesrel/__init__.py", "")
        archive.writestr("bayesrel-1.dist-info/METADATA", "".join(f"Requires-Dist: {line}\n" for line in requirements))
    return path


def test_only_what_a_browser_needs_is_kept(pyodide, tmp_path):
    ours = wheel(tmp_path, "scipy>=1", "jupyterlab; sys_platform != 'emscripten'", "unused; extra == 'test'")
    runtime.assemble(pyodide, [ours], tmp_path / "out")
    packages = json.loads((tmp_path / "out" / runtime.LOCK).read_text())["packages"]
    assert set(packages) == {*KERNEL, "bayesrel", "scipy", "numpy"}
    assert (packages["bayesrel"]["imports"], packages["bayesrel"]["depends"]) == (["bayesrel"], ["scipy"])
    listed = {entry["file_name"] for entry in packages.values()}
    assert {path.name for path in (tmp_path / "out").iterdir()} == {*listed, *runtime.CORE, runtime.LOCK}


@pytest.mark.parametrize("requirement", ["scipy>=2", "jupyterlab"])
def test_an_unmet_requirement_is_named(pyodide, tmp_path, requirement):
    with pytest.raises(SystemExit, match=f"needs {requirement}"):
        runtime.assemble(pyodide, [wheel(tmp_path, requirement)], tmp_path / "out")


@pytest.mark.parametrize(
    ("file", "content", "message"),
    [
        ("numpy.whl", "altered", "numpy.whl is missing, or is not the file"),
        ("numpy.whl", None, "numpy.whl is missing"),
        ("pyodide.asm.wasm", None, "has no pyodide.asm.wasm"),
        (runtime.LOCK, '{"info": {"version": "0.1"}}', r"holds Pyodide 0\.1"),
    ],
)
def test_a_wrong_folder_is_refused(pyodide, tmp_path, file, content, message):
    (pyodide / file).unlink()
    if content:
        (pyodide / file).write_text(content)
    with pytest.raises(SystemExit, match=message):
        runtime.assemble(pyodide, [wheel(tmp_path, "scipy")], tmp_path / "out")


def test_the_release_is_fetched_once_and_a_broken_download_is_not_kept(pyodide, tmp_path, monkeypatch):
    monkeypatch.setattr(runtime.platformdirs, "user_cache_path", lambda name: tmp_path / "cache")
    archive = tmp_path / shutil.make_archive(tmp_path / "whole", "bztar", pyodide.parent)
    (tmp_path / "cut").write_bytes(archive.read_bytes()[:200])
    with pytest.raises(SystemExit, match="--pyodide"):
        runtime.official_release((tmp_path / "cut").as_uri())
    assert list((tmp_path / "cache").iterdir()) == []

    folder = runtime.official_release(archive.as_uri())
    assert runtime.packages_of(folder) == runtime.packages_of(pyodide)
    archive.unlink()
    assert runtime.official_release(archive.as_uri()) == folder
