"""What a user gets from a wheel, a git URL, an editable install and Binder."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
from importlib.util import find_spec
from pathlib import Path
from zipfile import ZipFile

import pytest
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from packaging.utils import canonicalize_name

from tests.support import NOTEBOOKS, PROJECT, ROOT, name_of

STRAYS = [
    "lessons/.ipynb_checkpoints/start-here-checkpoint.ipynb",
    "lessons/.~start-here.ipynb",
    "lessons/0-foundations/.ipynb_checkpoints/0.7-gibbs-checkpoint.ipynb",
    "lessons/0-foundations/.~0.7-gibbs.ipynb",
    "lessons/0-foundations/Untitled.ipynb",
    "lessons/drafts/draft.ipynb",
    "lessons/notes.txt",
    "bayesrel/lessons/stale.ipynb",
    "bayesrel/data/files/notes.txt",
    "bayesrel/data/files/.ipynb_checkpoints/ntds-checkpoint.csv",
]


def run(*command: str | Path, cwd: Path | None = None, **variables: str) -> None:
    # Inside a git hook, GIT_DIR and its kin would point these commands at the real repository.
    environment = {name: value for name, value in os.environ.items() if not name.startswith("GIT_")} | variables
    result = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr


def pip(action: str, *arguments: str | Path) -> None:
    offline = ["--no-index", "--no-build-isolation"] if find_spec("hatchling") else []
    run(sys.executable, "-m", "pip", action, "--no-deps", "--disable-pip-version-check", *offline, *arguments)


def assert_delivers_the_lessons(target: Path, cwd: Path) -> None:
    # With -S, no editable install of another bayesrel is seen. The dependencies come after the target.
    search_path = os.pathsep.join([str(target), sysconfig.get_path("purelib")])
    run(sys.executable, "-S", "-m", "bayesrel", "lessons", "--no-launch", cwd=cwd, PYTHONPATH=search_path)
    folder = cwd / "bayesrel-lessons"
    copies = {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*.ipynb")}
    assert copies == {name_of(path): path.read_bytes() for path in NOTEBOOKS}


def assert_delivers_the_extension(target: Path) -> None:
    """Any Jupyter of the same environment looks for extensions there, however it is started."""
    extension = target / "share/jupyter/labextensions/bayesrel"
    script = json.loads((extension / "package.json").read_text())["jupyterlab"]["_build"]["load"]
    assert (extension / script).is_file()


@pytest.fixture(scope="module")
def checkout(tmp_path_factory: pytest.TempPathFactory) -> Path:
    """A copy of the work tree, littered as one in use would be."""
    checkout = tmp_path_factory.mktemp("checkout")
    for name in ("bayesrel", "lessons"):
        shutil.copytree(ROOT / name, checkout / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, checkout)
    for stray in STRAYS:
        (checkout / stray).parent.mkdir(exist_ok=True)
        (checkout / stray).write_text("stray")
    return checkout


@pytest.fixture(scope="module")
def wheel(checkout: Path, tmp_path_factory: pytest.TempPathFactory) -> Path:
    folder = tmp_path_factory.mktemp("wheel")
    pip("wheel", "--wheel-dir", folder, checkout)
    return next(folder.glob("*.whl"))


def test_the_wheel_holds_the_code_lessons_and_data_and_no_strays(wheel: Path) -> None:
    with ZipFile(wheel) as archive:
        names = {name for name in archive.namelist() if ".dist-info/" not in name}
    lessons = {f"bayesrel/lessons/{name_of(path)}" for path in NOTEBOOKS}
    data = {path.relative_to(ROOT).as_posix() for path in ROOT.glob("bayesrel/data/files/*.csv")}
    code = {path.relative_to(ROOT).as_posix() for path in ROOT.glob("bayesrel/**/*.py") if path.parent.name[0] != "."}
    assert {name for name in names if "lessons/" in name} == lessons
    assert {name for name in names if "data/files/" in name} == data
    assert {"bayesrel/py.typed", "bayesrel/__init__.pyi", "bayesrel/data/files/ntds.csv", *code} <= names


def test_installing_from_a_wheel(wheel: Path, tmp_path: Path) -> None:
    pip("install", "--no-compile", "--target", tmp_path / "target", wheel)
    assert_delivers_the_lessons(tmp_path / "target", tmp_path)
    assert_delivers_the_extension(tmp_path / "target")
    (command,) = tmp_path.glob("target/bin/bayesrel*")
    run(command, "--version", cwd=tmp_path, PYTHONPATH=str(tmp_path / "target"))


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_installing_from_a_git_url(checkout: Path, tmp_path: Path) -> None:
    repository = shutil.copytree(checkout, tmp_path / "repository")
    (repository / ".gitattributes").write_text("* -text")
    settings = ["-c", "user.name=Test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false"]
    for action in (["init"], ["add", "."], ["commit", "--message", "Test"]):
        run("git", *settings, *action, cwd=repository)
    pip("install", "--no-compile", "--target", tmp_path / "target", f"git+{repository.as_uri()}")
    assert_delivers_the_lessons(tmp_path / "target", tmp_path)


def test_an_editable_install_holds_no_copy_of_the_lessons(checkout: Path, tmp_path: Path) -> None:
    pip("install", "--target", tmp_path / "target", "--editable", checkout)
    assert not list(tmp_path.rglob("*.ipynb"))
    assert_delivers_the_extension(tmp_path / "target")
    (pointer,) = tmp_path.glob("target/*.pth")
    assert_delivers_the_lessons(Path(pointer.read_text().strip()), tmp_path)


def test_binder_pins_cover_and_satisfy_the_dependencies() -> None:
    lines = [line.partition("#")[0].strip() for line in (ROOT / "binder/requirements.txt").read_text().splitlines()]
    assert "." in lines
    pairs = (line.split("==") for line in lines if line not in ("", "."))
    pins = {canonicalize_name(name): version for name, version in pairs}
    for requirement in map(Requirement, PROJECT["dependencies"]):
        assert pins[canonicalize_name(requirement.name)] in requirement.specifier


def test_markers_leave_out_only_what_a_platform_lacks() -> None:
    listed = [Requirement(line) for line in PROJECT["dependencies"]]

    def left_out(platform, machine):
        environment = {"sys_platform": platform, "platform_machine": machine}
        needed = {need.name for need in listed if not need.marker or need.marker.evaluate(environment)}
        return {need.name for need in listed} - needed

    for usual in [("linux", "x86_64"), ("linux", "aarch64"), ("win32", "AMD64"), ("darwin", "arm64")]:
        assert left_out(*usual) == set()
    for without_a_wheel in [("win32", "ARM64"), ("linux", "ppc64le"), ("freebsd14", "amd64")]:
        assert left_out(*without_a_wheel) == {"vl-convert-python"}
    assert left_out("emscripten", "wasm32") == {"jupyterlab", "pillow", "vl-convert-python"}


def test_binder_runs_a_supported_python() -> None:
    runtime = (ROOT / "binder/runtime.txt").read_text().strip()
    assert runtime.removeprefix("python-") in SpecifierSet(PROJECT["requires-python"])


def test_binder_opens_the_start_page() -> None:
    workspace = json.loads((ROOT / "binder/workspace.json").read_text())["data"]
    tab = workspace["layout-restorer:data"]["main"]["current"]
    assert workspace[tab]["data"]["path"] == "lessons/start-here.ipynb"
    assert ROOT / "lessons/start-here.ipynb" in NOTEBOOKS
