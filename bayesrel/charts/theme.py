"""The one look that every chart has."""

from typing import Any

Spec = dict[str, Any]
"""Vega-Lite's JSON, or a part of it."""

# Okabe and Ito's colours, which stay distinct under colour blindness, and on white or black.
BLUE = "#0E7FC0"
ORANGE = "#E69F00"
GREEN = "#009E73"
RED = "#D55E00"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
GREY = "#858585"
PALETTE = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, GREY)


def config(dark: bool = False) -> Spec:
    ink, faint = ("#e0e0e0", "#3a3a3a") if dark else ("#262626", "#e9e9e9")
    text = {"labelColor": ink, "titleColor": ink, "labelFontSize": 11, "titleFontSize": 12, "titleFontWeight": "normal"}
    return {
        "font": "Helvetica, Arial, Liberation Sans, sans-serif",
        "background": "transparent" if dark else "white",
        "view": {"stroke": None},
        "range": {"category": list(PALETTE)},
        "title": {"color": ink, "subtitleColor": ink, "fontSize": 13, "anchor": "start", "frame": "group"},
        "axis": text | {"gridColor": faint, "domainColor": GREY, "tickColor": GREY},
        "legend": text | {"orient": "bottom", "labelLimit": 540, "symbolOpacity": 1},
        "concat": {"spacing": 24},
    }
