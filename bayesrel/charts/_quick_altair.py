"""Importing this module makes Altair quick to import.

Altair imports jsonschema. Wherever Jupyter is installed, that imports rfc3987_syntax, which spends over a second
compiling a grammar for international web addresses. No chart has one, so that import is put off until one is checked.
"""

import sys
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType

_SLOW = "rfc3987_syntax"


class _Deferred(ModuleType):
    """The one function that jsonschema takes from the slow module."""

    @staticmethod
    def is_valid_syntax(term: str, value: str) -> bool:
        return import_module(_SLOW).is_valid_syntax(term, value)


if _SLOW not in sys.modules and find_spec(_SLOW):
    sys.modules[_SLOW] = _Deferred(_SLOW)
    try:
        import_module("jsonschema")
    finally:
        del sys.modules[_SLOW]
