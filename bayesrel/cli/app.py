"""`bayesrel app`: the workbench as a page in the browser, with no notebook."""

import argparse
import errno
import os
import socket
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from bayesrel._warnings import collected_warnings
from bayesrel.cli.report import add_reading_flags, one_system, reading_options
from bayesrel.errors import BayesrelError

HOST = "127.0.0.1"
_USUAL_PORT = 8866


def add_to(commands: Any) -> None:
    parser = commands.add_parser(
        "app",
        help="analyse a file of failures in your browser, with no code",
        description="Serve the workbench as a page that only this computer can reach. Ctrl-C stops it.",
        argument_default=argparse.SUPPRESS,
        allow_abbrev=False,
    )
    parser.add_argument(
        "file", metavar="FILE", nargs="?", default=None, help="a CSV, text or xlsx file; or upload one on the page"
    )
    parser.add_argument("--port", type=_port, default=None, help=f"default: {_USUAL_PORT}, or any free one")
    parser.add_argument("--no-browser", action="store_true", default=False, help="only print the address")
    add_reading_flags(parser)
    parser.set_defaults(run=_run)


def _run(arguments: argparse.Namespace) -> None:
    if find_spec("voila") is None:
        raise BayesrelError('The app needs Voila. In your clone of bayesrel, run: python -m pip install ".[app]"')
    given = vars(arguments)
    reading = {name: value for name, value in reading_options(given).items() if value != {}}
    if arguments.file is None and (reading or "system" in given):
        raise BayesrelError("The options for reading a file need a FILE. For an upload, set them on the page.")
    file = None if arguments.file is None else _readable(arguments.file)
    print("Starting the app, which can take a minute the first time...", flush=True)  # Before the slow imports.
    if file is not None:
        _check(file, reading, given.get("system"))
    with _listening(arguments.port) as listener:
        from bayesrel.app.server import serve

        serve(listener, {"file": file, "reading": reading, "system": given.get("system")}, not arguments.no_browser)


def _readable(name: str) -> str:
    """The file's full path. What is in it is judged on the page, where the user can say how to read it."""
    path = Path(os.path.expanduser(name)).absolute()
    try:
        if path.exists() and not path.is_file():
            raise BayesrelError(f"Cannot read {name}: it is not a file.")
        with path.open("rb") as file:
            if not file.read(1):
                raise BayesrelError(f"Cannot read {name}: it is empty.")
    except OSError as error:
        raise BayesrelError(f"Cannot read {name}: {error.strerror or error}.") from None
    return str(path)


def _check(file: str, reading: dict[str, Any], system: str | None) -> None:
    """The page has lists to choose these from, so it could not show a wrong one."""
    from bayesrel.data.reading import read
    from bayesrel.data.reading.options import KINDS

    for name, choices in {"kind": KINDS, "decimal": (".", ",")}.items():
        if name in reading and reading[name] not in choices:
            raise BayesrelError(f"--{name} must be one of {', '.join(map(repr, choices))}, not {reading[name]!r}.")
    if system is not None:
        with collected_warnings():  # The page asks about them.
            one_system(read(file, **reading), system)


def _listening(port: int | None) -> socket.socket:
    try:
        return socket.create_server((HOST, _USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return _listening(0)
        why = "it is in use" if error.errno == errno.EADDRINUSE else os.strerror(error.errno or 0)
        raise BayesrelError(f"Cannot use port {port}: {why}. Leave out --port to take a free one.") from None


def _port(text: str) -> int:
    if not text.isdecimal() or int(text) > 65535:
        raise argparse.ArgumentTypeError(f"a port is a whole number up to 65535, not {text!r}")
    return int(text)
