"""An explorer that has to run a sampler, and must not freeze while it does."""

import asyncio
from collections import deque
from collections.abc import Iterator

from bayesrel.widgets.explorer import Explorer, Frame

_PAUSE_SECONDS = 0.03
# A control that has just moved is probably still moving, and a batch begun now would only hold up its next frame.
_SECONDS_TO_SETTLE = 0.2


class ProgressiveExplorer(Explorer):
    """`compute` yields pairs of a share done and a frame, each after a few hundredths of a second's work.

    Between them the kernel is free to hear the controls. A move abandons the run that is under way.
    """

    _run: Iterator[tuple[float, Frame]] | None = None

    def close(self) -> None:
        """Stop sampling, and release every widget."""
        self._run = None
        super().close()

    def _finished(self) -> Frame:
        return deque(self._compute(**self._values()), maxlen=1)[0][1]

    def _redraw(self) -> None:
        try:
            loop = asyncio.get_running_loop()
        except RuntimeError:  # A plain script has nothing to stay responsive to.
            self._run = None
            return super()._redraw()
        self._run = self._compute(**self._values())
        loop.call_soon(self._advance, self._run, _SECONDS_TO_SETTLE)

    def _advance(self, run: Iterator[tuple[float, Frame]], pause: float) -> None:
        if run is not self._run:
            return
        with self._errors_in_place():
            done, frame = next(run)
            if done < 1:
                frame = frame._replace(caption=f"Sampling, {done:.0%} done. {frame.caption}")
                asyncio.get_running_loop().call_later(pause, self._advance, run, _PAUSE_SECONDS)
            self._show(frame)
