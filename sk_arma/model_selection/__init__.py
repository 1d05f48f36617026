"""Replay history: forecast from many origins, each time with only the data known by then."""

from ._backtest import backtest

__all__ = ["backtest"]
