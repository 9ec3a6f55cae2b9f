"""Replaying a record: forecasts made from its earlier part, held against what came next."""

from bayesrel.analysis.backtesting.replay import backtest
from bayesrel.analysis.backtesting.result import Backtest

__all__ = ["Backtest", "backtest"]
