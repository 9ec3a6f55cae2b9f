"""An analysis in sentences, as a page and as JSON. Only `page` and `sections` load Altair."""

from bayesrel.reporting.analysis import Analysis, analyse

__all__ = ["Analysis", "analyse"]
