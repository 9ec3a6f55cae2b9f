"""Altair charts that carry their own theme and show with no network, so that no setting of Altair's has to change.

vl-convert turns a chart into a picture. Where it cannot draw, the browser draws instead, with Vega from one of these:

- Under a limit on memory (`ulimit -v`), Vega still comes from vl-convert. A report carries it, which adds 0.9 MB.
- In Pyodide it is the file `bayesrel/charts/vega.js`, which the site's build writes.
- On a platform with no wheel of vl-convert it comes from the web, at esm.sh, and a report says so at its foot.
"""

import io
from types import ModuleType
from typing import Any, TypeVar

import altair as alt
import numpy as np

from bayesrel.charts import theme, vega
from bayesrel.charts.theme import Output, Spec

_Chart = TypeVar("_Chart")
_PIXELS_PER_POINT = 1.5
_JOINS = ("concat", "hconcat", "vconcat")


class _Offline:
    """Stands in for Altair's default theme and renderer. One that the user has chosen applies to our charts too.

    The arguments of these methods go to Altair untouched.
    """

    def to_dict(self, *args: Any, **options: Any) -> Spec:
        """The Vega-Lite specification."""
        spec = super().to_dict(*args, **options)  # type: ignore[misc]
        if "$schema" not in spec or options.get("format") == "vega":  # Part of a larger chart, or already compiled.
            return spec
        if alt.theme.active == "default":
            spec = alt.utils.update_nested({"config": theme.config()}, spec)
        return _with_own_legends(spec)

    def _repr_mimebundle_(self, *args: Any, **options: Any) -> Output:
        if alt.renderers.active != "default":
            return super()._repr_mimebundle_(*args, **options)  # type: ignore[misc]
        spec = self.to_dict(context={"pre_transform": False})
        description = _description(spec) or "A chart"
        data, metadata = picture(spec, description)
        # A chart with selections or zooming would lose them as a picture.
        if spec.get("params") or "image/png" not in data:
            from bayesrel.charts.view import LiveView, widget_output

            return widget_output(LiveView(spec, description), (data, metadata))
        return data, metadata

    def __or__(self, other: Any) -> Any:
        return _adopted(super().__or__(other))  # type: ignore[misc]

    def __and__(self, other: Any) -> Any:
        return _adopted(super().__and__(other))  # type: ignore[misc]

    def repeat(self, *args: Any, **options: Any) -> Any:
        """A copy of the chart for each of several fields, as in Altair."""
        return _adopted(super().repeat(*args, **options))  # type: ignore[misc]


class LayerChart(_Offline, alt.LayerChart):
    """An `altair.LayerChart` that shows offline."""

    def facet(self, *args: Any, **options: Any) -> Any:
        """A copy of the chart for each value of a field, as in Altair."""
        return _adopted(super().facet(*args, **options))


class ConcatChart(_Offline, alt.ConcatChart):
    """An `altair.ConcatChart` that shows offline."""


class HConcatChart(_Offline, alt.HConcatChart):
    """An `altair.HConcatChart` that shows offline."""


class VConcatChart(_Offline, alt.VConcatChart):
    """An `altair.VConcatChart` that shows offline."""


class FacetChart(_Offline, alt.FacetChart):
    """An `altair.FacetChart` that shows offline."""


class RepeatChart(_Offline, alt.RepeatChart):
    """An `altair.RepeatChart` that shows offline."""


def picture(spec: Spec, description: str) -> Output:
    """A still chart. GitHub shows the picture, and nbval compares the words. Without vl-convert, only the words."""
    vl_convert = vega.converter()
    if vl_convert is None:
        return {"text/plain": description}, {}
    from PIL import Image  # Like vl-convert, it is not installed in the browser.

    png = _png(vl_convert, spec)
    width = round(Image.open(io.BytesIO(png)).width / _PIXELS_PER_POINT)
    return {"image/png": png, "text/plain": description}, {"image/png": {"width": width, "alt": description}}


def _png(vl_convert: ModuleType, spec: Spec) -> bytes:
    """Grey ink on a clear background, for light and dark pages alike, unless the reader has chosen a background."""
    config = spec.get("config", {})
    if "background" in spec or config.get("background") != theme.config()["background"]:
        return vl_convert.vegalite_to_png(spec, scale=_PIXELS_PER_POINT)
    svg = vl_convert.vegalite_to_svg(spec | {"config": theme.for_any_page(config)})
    # Just inside the opening tag, a rectangle lies behind everything else.
    backed = (svg.replace(">", f'><rect width="100%" height="100%" fill="{page}"/>', 1) for page in ("black", "white"))
    on_black, on_white = (vl_convert.svg_to_png(drawing, scale=_PIXELS_PER_POINT) for drawing in backed)
    return _without_background(on_black, on_white)


def _without_background(on_black: bytes, on_white: bytes) -> bytes:
    """The PNG with a clear background that looks like each of these on its own background.

    vl-convert can leave the background clear itself, but it then turns translucent colours grey.
    """
    from PIL import Image

    dark = np.asarray(Image.open(io.BytesIO(on_black)).convert("RGB"), np.float32)
    light = np.asarray(Image.open(io.BytesIO(on_white)).convert("RGB"), np.float32)
    # seen = opacity × ink + (1 - opacity) × page, where the page is 0 for black and 255 for white.
    opacity = 1 - (light - dark).mean(axis=2, keepdims=True) / 255
    ink = dark / np.maximum(opacity, 1 / 255)
    pixels = np.dstack([ink, 255 * opacity]).round().clip(0, 255)
    png = io.BytesIO()
    Image.fromarray(pixels.astype(np.uint8)).save(png, "png", compress_level=3)
    return png.getvalue()


def _adopted(chart: _Chart) -> _Chart:
    """Give a chart that Altair has just built from one of ours the matching class of ours."""
    for ours in _Offline.__subclasses__():
        if type(chart) in ours.__bases__:
            object.__setattr__(chart, "__class__", ours)  # Altair takes a plain assignment for a chart property.
    return chart


def _with_own_legends(spec: Spec) -> Spec:
    """Vega-Lite merges the colours of joined charts, but each of ours fixes its own. Ours have descriptions."""
    for key in _JOINS:
        if key in spec and "resolve" not in spec and any(map(_description, spec[key])):
            return spec | {key: list(map(_with_own_legends, spec[key])), "resolve": {"scale": {"color": "independent"}}}
    return spec


def _description(spec: Spec) -> str:
    parts = (part for key in (*_JOINS, "layer") for part in spec.get(key, ()))
    return spec.get("description") or " ".join(filter(None, map(_description, parts)))
