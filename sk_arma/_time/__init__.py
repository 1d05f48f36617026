"""The one reader of time: from the labels of rows to dates, and from dates to numbered steps.

`read_table` takes an input apart, and `find_steps` finds the step of training rows. Later rows
are placed by `TimeAxis.locate`. What the labels do not settle is refused.
"""

from ._axis import Spelling, TimeAxis
from ._codes import COUNTS, decode, encode, find_code, seem_dates
from ._cycles import calendar_periods, has_calendar
from ._fields import DATES, Clock, has_field, take_time
from ._frames import (
    STEP,
    Table,
    common_dates,
    dates_alone,
    find_time,
    is_polars,
    polars_to_pandas,
    read_beside,
    read_table,
    to_pandas,
    with_dates,
)
from ._ids import (
    count_within,
    id_columns,
    id_names,
    lacks_id,
    nixtla_names,
    number_series,
    take_ids,
)
from ._labels import Dates, find_years, read_labels
from ._moments import steps_of
from ._positions import blank_rows, find_steps, gather, on_steps, spread
from ._series import read_pair, read_series, trim
from ._stamps import NOWHERE, Time, is_dated, kind_of_time, sorting_order
from ._text import Like
from ._undated import seem_time
