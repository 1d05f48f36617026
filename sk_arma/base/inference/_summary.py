"""A report that reads well as text and in a notebook."""

import html
import numbers
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ..._utils import Saved

_WIDTH = 88


@dataclass(frozen=True, repr=False, eq=False)
class Summary(Saved):
    """What ``summary()`` returns. Print it, show it in a notebook, or read its parts.

    Attributes
    ----------
    title : str
        The model, in one line.
    facts : dict
        Single values by name, such as ``"AIC"``. Numbers are kept unrounded.
    tables : dict of DataFrame
        Tables by caption, such as ``"Coefficients"``.
    notes : sequence of str
        What the reader should know before trusting the numbers.

    Examples
    --------
    >>> from sk_arma import ARMAProcess, BurgAR
    >>> y = ARMAProcess(ar=[0.6]).simulate(200, random_state=0)
    >>> report = BurgAR(order=1).fit(y).summary()
    >>> report.facts["Observations"], list(report.tables["Coefficients"].index)
    (200, ['ar.L1', 'mean'])
    """

    title: str
    facts: Mapping[str, Any] = field(default_factory=dict)
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    notes: Sequence[str] = ()
    # If set, so many facts and the first table open the report, ahead of the other facts.
    _n_opening: int = field(default=0, kw_only=True)

    def __repr__(self) -> str:
        blocks: list[str] = []
        width = max(map(len, self.facts), default=0) + 2
        for facts, tables in self._sections():
            lines = [_wrap(name.ljust(width) + _format(value), width) for name, value in facts]
            if not blocks:
                lines = [self.title, "=" * min(len(self.title), _WIDTH), *lines]
            blocks.append("\n".join(lines))
            for caption, table in tables:
                body = table.to_string(index=_is_labelled(table), col_space=9)
                blocks.append(f"{caption}\n{'-' * len(caption)}\n{body}")
        if self.notes:
            blocks.append("\n".join(["Notes\n-----", *(_wrap(f"- {n}", 2) for n in self.notes)]))
        return "\n\n".join(blocks)

    def _repr_html_(self) -> str:
        parts = [f"<h4>{html.escape(self.title)}</h4>"]
        cell = '<{0} style="text-align: left">{1}</{0}>'.format
        for facts, tables in self._sections():
            rows = "".join(
                f"<tr>{cell('th', html.escape(name))}{cell('td', html.escape(_format(value)))}</tr>"
                for name, value in facts
            )
            if rows:
                parts.append(f"<table>{rows}</table>")
            for caption, table in tables:
                parts.append(f"<p><strong>{html.escape(caption)}</strong></p>")
                parts.append(table.to_html(index=_is_labelled(table), border=0))
        if self.notes:
            parts.append(f"<ul>{''.join(f'<li>{html.escape(n)}</li>' for n in self.notes)}</ul>")
        return f"<div>{''.join(parts)}</div>"

    def _sections(self) -> list[tuple[list[tuple[str, Any]], list[tuple[str, pd.DataFrame]]]]:
        """Return the facts and the tables of each part, in the order in which they are shown."""
        facts, tables, n = list(self.facts.items()), self._formatted_tables(), self._n_opening
        return [(facts[:n], tables[:1]), (facts[n:], tables[1:])] if n else [(facts, tables)]

    def _formatted_tables(self) -> list[tuple[str, pd.DataFrame]]:
        return [
            (caption, _dates_as_text(table).astype(object).map(_format))
            for caption, table in self.tables.items()
            if not table.empty
        ]


def _dates_as_text(table: pd.DataFrame) -> pd.DataFrame:
    """Spell each column of dates as a whole, which leaves out a time that is always midnight."""
    return table.astype(dict.fromkeys(table.select_dtypes("datetime").columns, str))


def _is_labelled(table: pd.DataFrame) -> bool:
    return not isinstance(table.index, pd.RangeIndex) or table.index.name is not None


def _wrap(line: str, indent: int) -> str:
    return textwrap.fill(line, _WIDTH, subsequent_indent=" " * indent, break_on_hyphens=False)


def _format(value: Any) -> str:
    """Show at least four significant digits, whatever the units. A dash is an absent value."""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, numbers.Integral):
        return f"{int(value):,}"
    if value is None or value is pd.NA or (isinstance(value, float) and np.isnan(value)):
        return "-"
    if not isinstance(value, numbers.Real):
        return str(value)
    size = abs(float(value))
    if size == 0:
        return "0"
    if 0.1 <= size < 1e10:
        return f"{value:.4f}" if size < 100 else f"{value:,.2f}"
    return f"{value:#.4g}" if size >= 1e-3 else f"{value:.3e}"
