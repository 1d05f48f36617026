"""Holidays, events, trading days and Easter, as regressors made from dates."""

from collections import Counter
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from .._time import NOWHERE, Dates, Table, find_steps, gather, read_table
from .._utils import (
    Data,
    FloatArray,
    IntArray,
    Saved,
    check_cells,
    check_choice,
    check_flag,
    check_int,
    import_extra,
)
from ._calendar_columns import WEEKDAYS, Column, Spans, choose_holidays
from ._columns import as_table, check_columns, input_names
from ._dated_rows import check_direction, known_dates
from ._special_days import (
    ANY_HOLIDAY,
    DaysOff,
    Place,
    check_years,
    easter_weekends,
    public_holidays,
    read_events,
)
from ._step_days import WEEK, StepDays, years_of

_MAX_WINDOW = 60  # days on either side. Choosing among their columns costs the square of it


class CalendarFeatures(Saved, TransformerMixin, BaseEstimator):
    """Regressors for public holidays, your own events, trading days and Easter.

    If a step is a day or less, a column is 1 on its days, by the local clock. If it is longer, a
    column counts its days in the step. `fit` settles the columns, which are then the same for
    any dates. The other columns of ``X`` are not passed on.

    Parameters
    ----------
    country : str, default=None
        A code of the ``holidays`` package, such as ``"US"``. The column ``holiday`` holds every
        public holiday, so one that training never saw has an effect too. A holiday seen in two
        years adds a column such as ``holiday_christmas_day``, for how it differs from the rest,
        unless other columns or the month of the year determine it.
    subdivision : str, default=None
        A state or region of the country, such as ``"ENG"`` in ``"GB"``.
    events : dict, default=None
        Maps the name of a column to a date or a list of dates, past and future.
    window : (int, int), default=(0, 0)
        The calendar days before and after each holiday, event and Easter, up to 60. If a step
        is a day or less, each gets a column, such as ``holiday_before1``. Otherwise they are
        counted with the day itself.
    trading_days : bool, default=False
        Add six columns: the number of Mondays, ..., Saturdays in the step, less the number of
        Sundays. The step must be longer than a week, and not a whole number of weeks.
    easter : bool, default=False
        Add the column ``easter``, for the four days from Good Friday to Easter Monday.
    categories : str or list of str, default=None
        The ``holidays`` package's categories, such as ``("public", "catholic")``. By default the
        public holidays.
    label : {"auto", "start", "end"}, default="auto"
        Whether a date is the first day of its step or the last. In steps within a day, "end" puts
        00:00 in the day before. "auto" reads it from the dates, as the notes say. Where they leave
        it open, and it would change a column, that is an error.

    Attributes
    ----------
    n_features_in_ : int
        The number of columns seen in `fit`.
    feature_names_in_ : ndarray of str
        Their names, if they are all strings.

    Notes
    -----
    Periods cover their own days. A monthly date stands for its calendar month. A quarter or a year
    starts with a date in the first week of a month, ends with one in the last, and is otherwise
    the calendar's. Halves of months end on the 15th and the last, or start on their dates. Weeks
    start on a Monday and end on a Sunday. An index's ``freq`` counts too: "W-FRI" labels ends and
    "7D" starts, as in ``resample``. So "W-MON" leaves it open.

    A day off in the place of a holiday is a holiday too in steps of a day or less. In weeks and the
    like, ``holiday`` counts it instead of that holiday. Months count only the holiday. Holidays are
    named in English if the package can, whatever the locale. They are not saved, so upgrading the
    package brings in newly declared ones; a year that it does not cover is an error.

    If every holiday seen recurs, the last by name has no column, and ``holiday`` alone measures
    it. In steps of months, with two years of rows, ``holiday`` itself is left out if no holiday
    ever changes month. The trading days are X-13's contrasts, without its term for leap years.

    Examples
    --------
    >>> import pandas as pd
    >>> from sk_arma import CalendarFeatures
    >>> days = pd.DataFrame(index=pd.date_range("2024-01-01", "2024-12-31"))
    >>> calendar = CalendarFeatures("US", events={"sale": "2024-12-26"}, window=(1, 0))
    >>> calendar.fit(days[:300]).get_feature_names_out().tolist()
    ['holiday', 'holiday_before1', 'sale', 'sale_before1']
    >>> calendar.transform(days["2024-12-24":"2024-12-26"])
    array([[0., 1., 0., 0.],
           [1., 0., 0., 1.],
           [0., 0., 1., 0.]])
    """

    # What a ForecastPipeline may rely on: a row needs no other row, and no values at any horizon.
    _is_rowwise, _known_ahead = True, np.inf

    def __init__(
        self,
        country: str | None = None,
        subdivision: str | None = None,
        events: Any = None,
        window: tuple[int, int] = (0, 0),
        trading_days: bool = False,
        easter: bool = False,
        *,
        categories: Any = None,
        label: str = "auto",
    ) -> None:
        self.country = country
        self.subdivision = subdivision
        self.events = events
        self.window = window
        self.trading_days = trading_days
        self.easter = easter
        self.categories = categories
        self.label = label

    def fit(self, X: Data, y: Data = None) -> Self:
        """Learn what a step is, and settle the columns.

        Parameters
        ----------
        X : frame, Series or dates
            The training rows. A frame needs no columns if its index holds dates. A date may
            repeat, as in a long frame.
        y : series, default=None
            A holiday does not count as seen where `y` is missing. Its values are not used.

        Returns
        -------
        self
        """
        self.__dict__.pop("_columns", None)  # a fit that fails must not leave half of the last one
        self._place = _check_place(self.country, self.subdivision, self.categories)
        check_choice(self.label, "label", ("auto", "start", "end"))
        self._events, self._window = read_events(self.events), _check_window(self.window)
        self._trading_days = check_flag(self.trading_days, "trading_days")
        self._easter = check_flag(self.easter, "easter")
        self._steps: StepDays | None = None
        self._last_seen: dict[str, int] = {}
        given = read_table(X, "X")
        columns = []
        if self._place or self._events or self._trading_days or self._easter:
            distinct, rows = _distinct_dates(given)
            check_direction(self, X, y, given.time)
            axis, positions = find_steps(Dates(distinct, given.dates.spelling), np.empty(0))
            assert axis is not None
            self._steps = StepDays.of(axis, int(positions.max()) + 1, self.label, distinct.freq)
            is_seen = np.isin(np.arange(len(distinct)), _observed(rows, y)) & (positions != NOWHERE)
            columns = self._choose_columns(distinct[is_seen], self._steps.readings()[0])
            if self._steps.mark == "either":
                self._table(distinct, self._steps, columns)
        elif given.time is None:
            as_table(given.values, given.names is not None)
        _refuse_repeats(self._names(columns))
        check_columns(self, X, reset=True)
        self._columns = columns
        return self

    def transform(self, X: Data) -> FloatArray:
        """Return the regressors at the date of each row.

        Parameters
        ----------
        X : frame, Series or dates
            Rows of any time, in any order, at the step of the training rows.

        Returns
        -------
        ndarray of shape (n_rows, n_features_out)
        """
        check_is_fitted(self)
        given = read_table(X, "X", self._steps.axis if self._steps else None)
        if self._steps is None:  # nothing was asked for, as one setting of a search may do
            if given.time is not None:
                return np.empty((len(given.time), 0))
            table = as_table(given.values, given.names is not None)
            check_columns(self, X, reset=False)
            return table[:, :0].copy()
        distinct, rows = _distinct_dates(given)
        check_cells(len(rows) * len(self._columns), "Use a narrower window or fewer rows.")
        self._check_holiday_names(self._steps)
        table = self._table(distinct, self._steps, self._columns)
        return table if len(rows) == len(distinct) else gather(table, rows)

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Return the names of the output columns, such as ``holiday`` and ``holiday_after1``.

        Parameters
        ----------
        input_features : list of str, default=None
            Only checked against the columns seen in `fit`.

        Returns
        -------
        ndarray of str
        """
        input_names(self, input_features)
        return np.array(self._names(self._columns), dtype=object)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_columns")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def _choose_columns(self, seen: pd.Index, steps: StepDays) -> list[Column]:
        if self._trading_days and (steps.shortest <= WEEK or steps.whole_weeks):
            raise ValueError(
                "trading_days=True needs a step whose mix of weekdays varies, such as a month or "
                "a quarter, but the dates of X have no step, or one of days or whole weeks. Set "
                "it to False; for a weekly pattern, use a season or FourierFeatures."
            )
        before, after = self._window if steps.mark == "day" else (0, 0)
        offsets = [0, *range(-1, -before - 1, -1), *range(1, after + 1)]
        asked = [Column("event", name, offset) for name in self._events for offset in offsets]
        if self._easter:
            asked += [Column("easter", "", offset) for offset in offsets]
        if self._place is None:
            return asked
        spans = self._spans(seen, steps)
        holidays = choose_holidays(spans, steps, offsets, self._counts(spans, asked))
        for key in {column.key for column in holidays} - {ANY_HOLIDAY}:
            self._last_seen[key] = int(years_of(spans.special["holiday", key])[-1])
        return holidays + asked

    def _table(self, time: pd.Index, steps: StepDays, columns: list[Column]) -> FloatArray:
        """Return a row for each distinct date, if every reading of the dates gives the same."""
        readings = [self._spans(time, one) for one in steps.readings()]
        counts, *others = (self._counts(spans, columns) for spans in readings)
        if others and not np.array_equal(counts, others[0]):
            raise ValueError(
                f"The dates of X are {steps.shortest} days apart, and do not show whether each is "
                "the first day of its step or the last. That changes the columns, so set "
                'label="start" or label="end". In pandas, resample("W") gives ends.'
            )
        table = np.array(counts, dtype=np.float64).reshape(len(counts), len(readings[0].first))
        return table.T[readings[0].rows]

    def _spans(self, time: pd.Index, steps: StepDays) -> Spans:
        """Return the days of each step, and the special days that their windows may reach."""
        first, stop = steps.spans(time)
        first, kept, rows = np.unique(first, return_index=True, return_inverse=True)
        before, after = self._window
        start, end = first.min(), stop.max() - 1
        # A holiday and the day off in its place may lie on either side of a new year.
        reach = np.array([start - after - WEEK, end + before + WEEK, start, end])
        early, late, *covered = years_of(reach).tolist()
        years = range(early, late + 1)
        special = {("event", name): days for name, days in self._events.items()}
        if self._easter:
            special["easter", ""] = easter_weekends(years)
        if self._place is not None:
            check_years(self._place, *covered)
            holidays = public_holidays(self._place, years, _days_off(steps))
            special |= {("holiday", key): days for key, days in holidays.items()}
        return Spans(
            first, stop[kept], rows, special, (0, 0) if steps.mark == "day" else self._window
        )

    def _counts(self, spans: Spans, columns: list[Column]) -> list[IntArray]:
        counts = [spans.count(column) for column in columns]
        return counts + spans.trading_days() if self._trading_days else counts

    def _names(self, columns: list[Column]) -> list[str]:
        contrasts = [f"trading_{day}" for day in WEEKDAYS] if self._trading_days else []
        return [column.name for column in columns] + contrasts

    def _check_holiday_names(self, steps: StepDays) -> None:
        """Refuse to fill a column with zeros because a later ``holidays`` has renamed its day."""
        if self._place is None or not self._last_seen:
            return
        years = range(min(self._last_seen.values()), max(self._last_seen.values()) + 1)
        known = public_holidays(self._place, years, _days_off(steps))
        lost = sorted(self._last_seen.keys() - known.keys())
        if lost:
            raise ValueError(
                f"The holidays package no longer has {lost}, which it had when this was fitted. "
                "Fit again, or install the version that was used then."
            )


def _days_off(steps: StepDays) -> DaysOff:
    """In a longer step, a holiday and the day off in its place must not count as two."""
    return "added" if steps.mark == "day" else "ignored" if steps.months else "moved"


def _distinct_dates(given: Table) -> tuple[pd.Index, IntArray]:
    """Return the distinct dates, and which of them each row has: NOWHERE for a blank row."""
    time, blank = known_dates(given)
    if time is None or not len(time):
        raise ValueError(
            "CalendarFeatures needs dates, and X has none. Give X a DatetimeIndex or a column of "
            'dates; in a Pipeline, set_output(transform="pandas") keeps them.'
        )
    codes, distinct = (np.arange(len(time)), time) if time.is_unique else time.factorize()
    if blank is None:
        return distinct, codes
    rows = np.full(len(blank), NOWHERE)
    rows[~blank] = codes
    return distinct, rows


def _observed(rows: IntArray, y: Data) -> IntArray:
    """Return the rows in which `y` has a value, or all of them if it does not tell."""
    missing = np.atleast_1d(pd.isna(np.asarray(y)))
    if len(missing) != len(rows) or missing.all():
        return rows
    return rows[~missing.reshape(len(rows), -1).all(axis=1)]


def _check_place(country: Any, subdivision: Any, categories: Any) -> Place | None:
    if country is None and subdivision is None and categories is None:
        return None
    if not (isinstance(country, str) and isinstance(subdivision, str | None)):
        raise ValueError(
            "country must be a code such as 'GB', and subdivision None or a code within it, such "
            f"as 'ENG'; got {country!r} and {subdivision!r}."
        )
    import_extra("holidays", "holidays")
    if categories is None:
        return Place(country, subdivision, None)
    names = tuple(categories) if pd.api.types.is_list_like(categories) else (categories,)
    if not (names and all(isinstance(name, str) for name in names)):
        raise ValueError(
            f"categories must be None, or names such as ('public', 'bank'); got {categories!r}."
        )
    return Place(country, subdivision, names)


def _check_window(window: Any) -> tuple[int, int]:
    if not isinstance(window, tuple | list) or len(window) != 2:
        raise ValueError(
            f"window must be the days before and the days after, as in (2, 1); got {window!r}."
        )
    before, after = (check_int(days, "Each side of window", high=_MAX_WINDOW) for days in window)
    return before, after


def _refuse_repeats(names: list[str]) -> None:
    repeated = [name for name, count in Counter(names).items() if count > 1]
    if repeated:
        raise ValueError(f"Two columns would be named {repeated[0]!r}. Rename that event.")
