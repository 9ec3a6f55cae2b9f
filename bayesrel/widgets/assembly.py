"""A widget made of other widgets."""

from collections.abc import Iterable, Iterator

import ipywidgets


class Assembly(ipywidgets.VBox):
    """A box that closes its parts with it. ipywidgets keeps every widget alive until it is closed."""

    _parts: tuple[ipywidgets.Widget, ...] = ()

    def __init__(self, children: Iterable[ipywidgets.Widget], unseen: Iterable[ipywidgets.Widget] = ()) -> None:
        super().__init__(list(children))
        # Listed now, so that a part is closed even if it is later replaced, and what a user adds is not.
        self._parts = tuple(part for top in (self.layout, *self.children, *unseen) for part in _with_parts(top))

    def close(self) -> None:
        """Remove this widget from the page, and release every widget that it made."""
        super().close()
        for part in self._parts:
            part.close()
        self._parts = ()


def _with_parts(widget: ipywidgets.Widget) -> Iterator[ipywidgets.Widget]:
    """The widget, its layout and style, and the same for each of its children."""
    yield widget
    for name in ("layout", "style"):
        if widget.has_trait(name):
            yield getattr(widget, name)
    if isinstance(widget, ipywidgets.Box):
        for child in widget.children:
            yield from _with_parts(child)
