"""Plumbing with no statistics in it: checks, limits, types, saving, threads and batches."""

from ._batches import count_workers, run_batches
from ._blas import ONE_BLAS_THREAD, one_core
from ._checks import (
    as_percent,
    as_series,
    check_cells,
    check_choice,
    check_flag,
    check_int,
    check_jobs,
    check_labelled,
    check_levels,
    check_observed,
    check_probabilities,
    check_probability,
    check_real,
    check_seed,
    first_position,
    frame_to_numpy,
    import_extra,
    is_sequence,
    largest_known,
    largest_size,
    to_float,
    warn,
)
from ._limits import (
    MAX_ABSENT,
    MAX_AR_ORDER,
    MAX_CELLS,
    MAX_COEFFICIENTS,
    MAX_DIFFERENCES,
    MAX_FILTER_WORK,
    MAX_GRID,
    MAX_HORIZON,
    MAX_INFERRED,
    MAX_LAG,
    MAX_MAGNITUDE,
    MAX_ORDER,
    MAX_PERIOD,
    MAX_SEASONS,
    MAX_SERIES,
    MAX_STARTS,
    MAX_STATES,
    MAX_WAVE_PERIOD,
)
from ._many import Outcome, check_some_succeeded, progress_bar, report, run_each
from ._packing import Estimators, Unpacker
from ._recording import Caught, record_warnings
from ._results import _restore_result, exported, result_tuple
from ._saving import Saved, _restore, record
from ._types import BoolArray, Data, FloatArray, IntArray, Seed
