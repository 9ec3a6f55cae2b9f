"""Writing a file for the user, without losing one that is already there."""

import os
import secrets
from pathlib import Path

from bayesrel.errors import BayesrelError


def save(path: str | os.PathLike[str], text: str, overwrite: bool) -> Path:
    path = Path(os.path.expanduser(path))
    try:
        if overwrite:
            replace(path, text.encode())
        else:
            with path.open("xb") as file:
                file.write(text.encode())
    except FileExistsError:
        raise BayesrelError(f"{path} already exists. Choose another name, or pass overwrite=True.") from None
    except OSError as error:
        raise BayesrelError(f"Cannot write {path}: {error.strerror or error}.") from None
    return path


def replace(path: Path, content: bytes) -> None:
    """Renaming never follows a link, and never leaves half a file."""
    partial = path.parent / f".{path.name}.{secrets.token_hex(4)}.partial"
    try:
        partial.write_bytes(content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
