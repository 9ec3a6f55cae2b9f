"""A lesson as coursework: no solutions or answers, and a list of the exercises passed at the end."""

import json
import re
from typing import Any

_WITHHELD = {"solution", "answer"}
_FOLD = re.compile(r"<details><summary><b>(.*?)</b>.*?</summary>|</details>")


def handout(name: str, content: bytes) -> bytes:
    if not name[0].isdigit():  # The glossary has no exercises.
        return content
    notebook = json.loads(content)
    cells = [cell for cell in notebook["cells"] if not _WITHHELD & set(cell["metadata"].get("tags", ()))]
    for cell in cells:
        # Hints stay folded. What else is folded is an aside, and should not look like an answer.
        if cell["cell_type"] == "markdown" and "hint" not in cell["metadata"].get("tags", ()):
            cell["source"] = [
                _FOLD.sub(lambda found: f"**{found[1]}**" if found[1] else "", line) for line in cell["source"]
            ]
    closing = "## Your exercises\n\nRun all the cells before you hand in, so that this list is up to date."
    check = f'br.widgets.check_all("{name.partition("-")[0]}")'
    notebook["cells"] = [*cells, _cell("markdown", closing), _cell("code", check, execution_count=None, outputs=[])]
    return (json.dumps(notebook, indent=1, ensure_ascii=False, sort_keys=True) + "\n").encode()


def _cell(kind: str, text: str, **fields: Any) -> dict[str, Any]:
    return {"cell_type": kind, "id": f"handout-{kind}", "metadata": {}, "source": text.splitlines(True), **fields}
