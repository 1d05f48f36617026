"""Judge models: replay history from many origins, split a panel, or compare order selectors."""

from ._backtest import backtest
from ._comparison import compare_selectors
from ._errors import backtest_errors
from ._split import PanelTimeSeriesSplit

__all__ = ["PanelTimeSeriesSplit", "backtest", "backtest_errors", "compare_selectors"]
