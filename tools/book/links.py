"""Links from the site's pages to sections and to the live notebooks, and its menus."""

import re
from urllib.parse import unquote

from myst_parser.mdit_to_docutils.base import default_slugify

from tools.live import lite

LIVE = "live"
"""The folder of the site that holds JupyterLite."""
# The end of a link to a section. An anchor may hold brackets, if its heading does.
_ANCHOR = r"#((?:[^()\s]|\([^()\s]*\))+)(?=\))"
SECTION_OF_A_NOTEBOOK = re.compile(r"(?<=\.ipynb)" + _ANCHOR)
SECTION_OF_THIS_PAGE = re.compile(r"(?<=\]\()" + _ANCHOR)


def with_site_anchors(text: str, links: re.Pattern[str] = SECTION_OF_A_NOTEBOOK) -> str:
    """JupyterLab's anchor keeps its heading's capitals and punctuation, and MyST's does not."""
    return links.sub(lambda found: "#" + default_slugify(unquote(found[1])), text)


def live_address(notebook: str, root: str = "") -> str:
    """Where a notebook runs in the browser. `root` is the way up from the linking page, such as "../../"."""
    return f"{root}{LIVE}/{lite.address(notebook)}"


def live_button(label: str, notebook: str, root: str = "") -> str:
    return f'<a class="live" href="{live_address(notebook, root)}">{label}</a>'


def under_the_title(text: str, addition: str) -> str:
    title, _, rest = text.partition("\n")
    return f"{title}\n\n{addition}\n\n{rest}"


def menu(pages: list[str], caption: str = "") -> str:
    """A part of the site's menu. A page is listed under its own title, unless it is given as `title <path>`."""
    options = [":hidden:", f":caption: {caption}"] if caption else [":hidden:"]
    return "\n".join(["", "```{toctree}", *options, "", *pages, "```", ""])
