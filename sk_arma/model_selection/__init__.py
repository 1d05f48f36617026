"""Judge models: replay history from many origins, or compare the order selectors."""

from ._backtest import backtest
from ._comparison import compare_selectors

__all__ = ["backtest", "compare_selectors"]
