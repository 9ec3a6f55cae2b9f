"""One record taken from the trend test to the release decision. The workbench and the report both show this."""

from bayesrel.analysis.study.analysis import Analysis, analyse

__all__ = ["Analysis", "analyse"]
