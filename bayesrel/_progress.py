"""The progress of a long run: a bar that appears once it has turned out to be long, and a watcher who may stop it."""

import os
import sys
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TypeVar

QUIET_SECONDS = 2.0
_Item = TypeVar("_Item")


@dataclass
class Watcher:
    """`notice` is called at every checkpoint, and may raise. `label` and `done` are those of the outermost loop."""

    notice: Callable[[], None]
    label: str = ""
    done: float = 0.0


_WATCHER: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


@contextmanager
def watched_by(watcher: Watcher) -> Iterator[None]:
    token = _WATCHER.set(watcher)
    try:
        yield
    finally:
        _WATCHER.reset(token)


def checkpoint() -> None:
    """A place in a long computation where it is safe to stop."""
    if watcher := _WATCHER.get():
        watcher.notice()


def with_progress(items: Collection[_Item], label: str, wanted: bool) -> Iterable[_Item]:
    if watcher := _WATCHER.get():
        return _watched(items, label, watcher)
    if not wanted or os.environ.get("TQDM_DISABLE"):  # tqdm's own notebook bar ignores this variable.
        return items
    from tqdm.auto import tqdm  # In a notebook this is a widget, where plain text would leave a red band behind.

    if sys.platform == "emscripten":  # A browser has no thread for tqdm's monitor, and tqdm would warn of that.
        tqdm.monitor_interval = 0
    return tqdm(items, desc=label, delay=QUIET_SECONDS, leave=False)


def _watched(items: Collection[_Item], label: str, watcher: Watcher) -> Iterator[_Item]:
    is_outermost = not watcher.label
    try:
        for index, item in enumerate(items):
            if is_outermost:
                watcher.label, watcher.done = label, index / len(items)
            watcher.notice()
            yield item
    finally:
        if is_outermost:
            watcher.label = ""
