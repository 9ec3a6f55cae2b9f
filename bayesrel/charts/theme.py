"""The one look that every chart has."""

from typing import Any

from bayesrel.errors import BayesrelError

Spec = dict[str, Any]
"""Vega-Lite's JSON, or a part of it."""
Output = tuple[dict[str, object], dict[str, object]]
"""A notebook output by MIME type, and its metadata."""

# Okabe and Ito's colours, which stay distinct under colour blindness, and on white or black.
BLUE = "#0E7FC0"
ORANGE = "#E69F00"
GREEN = "#009E73"
RED = "#D55E00"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
GREY = "#858585"
PALETTE = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, GREY)
INK = "#7b7b7b"
"""The grey of lettering that has to read on a white page and on a black one."""

_NAMED = dict(zip(("blue", "orange", "green", "red", "purple", "sky", "grey"), PALETTE, strict=True))


def colour_named(name: str) -> str:
    """One of the palette's colours."""
    if name not in _NAMED:
        raise BayesrelError(f"There is no colour {name!r}. The colours are {', '.join(_NAMED)}.")
    return _NAMED[name]


def config(dark: bool = False) -> Spec:
    """Vega-Lite's settings for a page that is known to be light, or dark."""
    return _config("#e0e0e0", "#3a3a3a", "transparent") if dark else _config("#262626", "#e9e9e9", "white")


def for_any_page(own: Spec) -> Spec:
    """These settings, with the light theme's colours swapped for ones that read on white and on black.

    A picture is drawn once and shown in both themes. Whatever the reader has configured is kept.
    """
    return _swapped(own, config(), _config(INK, "#80808030", "transparent"))


def _swapped(own: Any, old: Any, new: Any) -> Any:
    if isinstance(own, dict) and isinstance(old, dict):
        return {key: _swapped(value, old[key], new[key]) if key in old else value for key, value in own.items()}
    return new if own == old else own


def _config(ink: str, faint: str, background: str) -> Spec:
    text = {"labelColor": ink, "titleColor": ink, "labelFontSize": 11, "titleFontSize": 12, "titleFontWeight": "normal"}
    return {
        "font": "Helvetica, Arial, Liberation Sans, sans-serif",
        "background": background,
        "view": {"stroke": "transparent"},
        "range": {"category": list(PALETTE)},
        "title": {"color": ink, "subtitleColor": ink, "fontSize": 13, "anchor": "start", "frame": "group"},
        "axis": text | {"gridColor": faint, "domainColor": GREY, "tickColor": GREY},
        "legend": text | {"orient": "bottom", "labelLimit": 540, "symbolOpacity": 1},
        "concat": {"spacing": 24},
    }
