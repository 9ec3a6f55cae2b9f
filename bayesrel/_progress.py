"""A progress bar that appears only once a run has turned out to be long."""

import os
from collections.abc import Iterable
from typing import TypeVar

QUIET_SECONDS = 2.0
_Item = TypeVar("_Item")


def with_progress(items: Iterable[_Item], label: str, wanted: bool) -> Iterable[_Item]:
    if not wanted or os.environ.get("TQDM_DISABLE"):  # tqdm's own notebook bar ignores this variable.
        return items
    from tqdm.auto import tqdm  # In a notebook this is a widget, where plain text would leave a red band behind.

    return tqdm(items, desc=label, delay=QUIET_SECONDS, leave=False)
