"""JupyterLite with the lessons and the workbench in it, set up to ask no other host for anything."""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import nbformat
from jupyter_core.paths import jupyter_path
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from bayesrel.cli.lessons_folder import START
from tools import course
from tools.live import runtime, wheels

WORKBENCH = "workbench.ipynb"
_STATIC = Path(__file__).with_name("static")
_EXTENSIONS = ("@jupyterlite/pyodide-kernel-extension", "@jupyter-widgets/jupyterlab-manager", "anywidget")
_KERNEL = {"name": "python", "display_name": "Python (Pyodide)", "language": "python"}
_WELCOME = (
    "> **This notebook runs in your browser.** Press Shift and Enter to run a cell, or choose *Run*, then *Run All"
    " Cells*. Your work is saved as you go, but in this browser alone, so use *File*, then *Download*, for a copy that"
    " lasts. A file that you open here never leaves your machine."
)
_READ_ONLY = (
    "> **This lesson can't run in your browser,** because it needs PyMC. You can read it here with its stored results."
    " To run it, install the course on your own computer, with the extra `pymc`."
)
_SETTINGS = {
    "appName": "bayesrel",
    "exposeAppInBrowser": True,  # Our scripts, the tests and the benchmark reach JupyterLab through it.
    "disabledExtensions": ["@jupyterlite/application-extension:opener"],  # static/address.js does its work.
    "settingsOverrides": {
        "@jupyterlab/notebook-extension:tracker": {
            "windowingMode": "none",  # Charts off the screen are drawn too, so that their pictures can be saved.
            "kernelShutdown": True,  # Closing a lesson frees the memory of its kernel.
        },
        # JupyterLite has this command, but leaves it out of the menu.
        "@jupyterlab/mainmenu-extension:plugin": {
            "menus": [{"id": "jp-mainmenu-file", "items": [{"command": "docmanager:download", "rank": 6}]}]
        },
    },
    "litePluginSettings": {
        "@jupyterlite/pyodide-kernel-extension:kernel": {
            "pyodideUrl": "./static/pyodide/loader.js",
            "disablePyPIFallback": True,
        }
    },
}


def address(notebook: str) -> str:
    """Where a notebook opens, relative to the live folder."""
    return f"lab/index.html?path={notebook}"


def build(folder: Path, pyodide: Path) -> None:
    """Write the live site into a folder that does not exist yet."""
    with tempfile.TemporaryDirectory() as temporary:
        python, output = Path(temporary, "python"), Path(temporary, "output")
        runtime.assemble(pyodide, wheels.collect(Path(temporary)), python)
        build_around(python, output)
        shutil.move(output, folder)


def build_around(python: Path, folder: Path) -> None:
    """Write JupyterLite, the notebooks and our scripts into a new folder, with a copy of an assembled Pyodide."""
    with tempfile.TemporaryDirectory() as temporary:
        source, output = Path(temporary, "source"), Path(temporary, "output")
        _write_notebooks(source / "files")
        _configure(source)
        command = [sys.executable, "-m", "jupyterlite_core", "build", "--output-dir", str(output)]
        result = subprocess.run(command, cwd=source, capture_output=True, text=True)
        if result.returncode:
            raise SystemExit(f"JupyterLite could not be built:\n{result.stdout}{result.stderr}")
        shutil.copytree(python, output / "static" / "pyodide")
        _add_scripts(output)
        shutil.move(output, folder)


def _add_scripts(folder: Path) -> None:
    """Put the scripts of `static` in place, with what they need to know of this build."""
    scripts, python = folder / "static" / "course", folder / "static" / "pyodide"
    # Pyodide's own scripts cannot be counted as they arrive, because the browser runs them and does not hand them over.
    sizes = {file.name: file.stat().st_size for file in sorted(python.iterdir()) if file.suffix not in (".js", ".mjs")}
    (python / "sizes.json").write_text(json.dumps(sizes), encoding="utf-8")
    shutil.copytree(_STATIC, scripts)
    shutil.move(scripts / "loader.js", python)  # The kernel looks for Pyodide in the folder of this script.
    site = {"start": START, "pages": course.NOTEBOOKS, "bytes": sum(sizes.values())}
    (scripts / "site.js").write_text(f"export default {json.dumps(site)};\n", encoding="utf-8")

    page = folder / "lab" / "index.html"
    before, loading, after = page.read_text(encoding="utf-8").partition("await import(")
    if not loading:
        raise SystemExit("The live site cannot add its scripts to this version of JupyterLite's page.")
    page.write_text(f"{before}await import('../static/course/main.js');\n{loading}{after}", encoding="utf-8")


def _write_notebooks(folder: Path) -> None:
    notebooks = {name: nbformat.read(course.FOLDER / name, as_version=4) for name in course.NOTEBOOKS}
    workbench = [new_markdown_cell("# Your own failure data"), new_code_cell("import bayesrel as br\n\nbr.explore()")]
    notebooks[WORKBENCH] = new_notebook(cells=workbench)
    for name, notebook in notebooks.items():
        notebook.metadata.kernelspec = _KERNEL
        if any(cell.cell_type == "code" for cell in notebook.cells):
            notebook.cells.insert(0, new_markdown_cell(_READ_ONLY if course.needs_pymc(name) else _WELCOME))
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        nbformat.write(notebook, folder / name)


def _configure(source: Path) -> None:
    options = {
        "apps": ["lab"],
        "no_sourcemaps": True,
        "no_unused_shared_packages": True,
        # Other extensions that are installed here, such as nbgrader's, would look for a server.
        "ignore_sys_prefix": ["federated_extensions"],
        "federated_extensions": [str(_installed(extension)) for extension in _EXTENSIONS],
    }
    files = {
        "jupyter_lite_config.json": {"LiteBuildConfig": options},
        "jupyter-lite.json": {"jupyter-lite-schema-version": 0, "jupyter-config-data": _SETTINGS},
    }
    for name, content in files.items():
        (source / name).write_text(json.dumps(content), encoding="utf-8")


def _installed(extension: str) -> Path:
    for folder in jupyter_path("labextensions"):
        if Path(folder, extension).is_dir():
            return Path(folder, extension)
    raise SystemExit(f"The live site needs the extension {extension}. Run pip install '.[site]' in the clone.")
