"""A lesson as coursework, with no solutions or answers."""

import json

_WITHHELD = {"solution", "answer"}


def handout(name: str, content: bytes) -> bytes:
    """The handout of the notebook with this file name, such as "0.7-gibbs.ipynb". Its hints stay, and stay folded."""
    if not name[0].isdigit():  # The start page and the glossary are not lessons.
        return content
    notebook = json.loads(content)
    notebook["cells"] = [cell for cell in notebook["cells"] if not _WITHHELD & set(cell["metadata"].get("tags", ()))]
    return (json.dumps(notebook, indent=1, ensure_ascii=False, sort_keys=True) + "\n").encode()
