"""Dates as people write them. Each spelling is a function from a DatetimeIndex to text."""

import pandas as pd


def written(form):
    """Return the spelling of an f-string in the date `d`, or of a strftime format."""
    if "{" in form:
        return lambda dates: pd.Index([form.format(d=date) for date in dates])
    return lambda dates: dates.strftime(form)


def _all(*forms):
    return {form: written(form) for form in forms}


DAYS = _all(
    *("%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%m-%Y"),
    *("%d/%m/%y", "%m/%d/%y", "%d %b %Y", "%d-%b-%y", "%d%b%Y", "%B %d, %Y", "%a, %d %b %Y"),
    *("{d.month}/{d.day}/{d.year}", "{d.year}-{d.month}-{d.day}", " %Y-%m-%d ", "%d. %m. %Y"),
    *("{d:%A} {d.day}th of {d:%B %Y}", "{d.year}年{d.month}月{d.day}日", "%d/%m/%Y %H:%M"),
    *("%d/%m/%y (%a)", "w/c %d %b %Y", "Week ending %d/%m/%Y"),
) | {"upper": lambda dates: dates.strftime("%d %b %Y").str.upper()}
TIMES = _all(
    *("%Y-%m-%d %H:%M:%S", "%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M:%S %p", "%Y%m%dT%H%M%S"),
    *("{d.month}/{d.day}/{d.year} {d.hour}:{d.minute:02}", "%a %b %d %H:%M:%S %Y"),
    *("%d%b%Y:%H:%M:%S", "%H:%M %d.%m.%Y", "%Y/%m/%d %H:%M:%S.%f"),
)
MONTHS = _all(
    *(
        "%Y-%m",
        "%Y/%m",
        "%Y%m",
        "%m/%Y",
        "%m.%Y",
        "%m/%y",
        "%b-%y",
        "%y-%b",
        "%Y %b",
        "%B %Y",
        "%b. %Y",
    ),
    *("%YM%m", "{d.year}m{d.month}", "{d.year}-{d.month}"),
)
QUARTERS = _all(
    *("{d.year}Q{d.quarter}", "{d.year} Q{d.quarter}", "Q{d.quarter} {d.year}"),
    *("{d.year}-q{d.quarter}", "{d.quarter}Q{d:%y}", "Q{d.quarter}-{d:%y}", "{d.year}-{d.quarter}"),
)
WEEKS = _all("%G-W%V", "%GW%V", "%G-W%V-%u", "Week %V %G", "%G-%V")
