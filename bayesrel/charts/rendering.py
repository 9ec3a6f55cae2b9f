"""Showing charts in a notebook with no network: as a picture, with a sentence that says what it shows."""

from typing import Any

import altair as alt
import vl_convert

from bayesrel.charts import theme

_NAME = "bayesrel"
_PIXELS_PER_POINT = 1.5


def install() -> None:
    alt.renderers.register(_NAME, _render)
    alt.theme.register(_NAME, enable=alt.theme.active == "default")(lambda: {"config": theme.config()})  # type: ignore[typeddict-item]
    if alt.renderers.active == "default":
        alt.renderers.enable(_NAME)


def picture(spec: dict[str, Any], description: str) -> tuple[dict[str, Any], dict[str, Any]]:
    """A notebook output and its metadata. GitHub shows the picture, and nbval compares the words."""
    png = vl_convert.vegalite_to_png(spec, scale=_PIXELS_PER_POINT)
    width = round(int.from_bytes(png[16:20]) / _PIXELS_PER_POINT)
    return {"image/png": png, "text/plain": description}, {"image/png": {"width": width, "alt": description}}


def _render(spec: dict[str, Any], **_: Any) -> tuple[dict[str, Any], dict[str, Any]]:
    description = _description(spec) or "A chart"
    data, metadata = picture(_with_own_legends(spec), description)
    if spec.get("params"):  # A chart with selections or zooming would lose them as a picture.
        from bayesrel.charts.view import LiveView, widget_output

        data |= widget_output(LiveView(spec, description))
    return data, metadata


def _with_own_legends(spec: dict[str, Any]) -> dict[str, Any]:
    """Vega-Lite merges the colours of joined charts, but each of ours fixes its own. Ours have descriptions."""
    for key in ("concat", "hconcat", "vconcat"):
        if key in spec and "resolve" not in spec and all(map(_description, spec[key])):
            return spec | {key: list(map(_with_own_legends, spec[key])), "resolve": {"scale": {"color": "independent"}}}
    return spec


def _description(spec: dict[str, Any]) -> str:
    parts = (part for key in ("concat", "hconcat", "vconcat", "layer") for part in spec.get(key, ()))
    return spec.get("description") or " ".join(filter(None, map(_description, parts)))
