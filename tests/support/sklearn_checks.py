"""The only scikit-learn checks that an estimator of this package may fail."""

import pytest
from sklearn.utils.estimator_checks import parametrize_with_checks

TIME_ORDER = {
    "check_methods_sample_order_invariance": "the order of the rows is time",
    "check_methods_subset_invariance": "a row's result depends on the rows before it",
}
NO_COLUMNS = {"check_estimators_empty_data_messages": "an X with no columns means no regressors"}
_AS_A_PIPELINE = {
    "check_estimators_overwrite_params": "fit puts fitted steps in `steps`, as a Pipeline's does",
    "check_dont_overwrite_parameters": "fit puts fitted steps in `steps`, as a Pipeline's does",
    "check_estimators_nan_inf": "NaN in the first row is what a lag leaves",
}

# These fit lags to the checks' noise. The others choose none, and so pass the checks of order.
_WITH_LAGS = {
    "ARIMA",
    "AveragedARIMA",
    "DurbinMA",
    "EchelonVARMA",
    "HannanRissanenARMA",
    "InnovationsARMA",
    "MomentsARMA",
    "VARMA",
}


def forecaster_exceptions(forecaster):
    """Return the checks that a forecaster with its default parameters fails, with the reasons."""
    if type(forecaster).__name__ == "ForecastPipeline":
        return forecaster_exceptions(forecaster[-1]) | _AS_A_PIPELINE
    has_lags = type(forecaster).__name__ in _WITH_LAGS
    return NO_COLUMNS | TIME_ORDER if has_lags else NO_COLUMNS


def parametrize_forecaster_checks(forecasters):
    """Like `parametrize_with_checks`, but a check that passes though marked is a failure."""
    plain = parametrize_with_checks(forecasters)
    names, cases = plain.args

    def marked(forecaster, check):
        reason = forecaster_exceptions(forecaster).get(getattr(check, "func", check).__name__)
        marks = [pytest.mark.xfail(reason=reason, strict=True)] if reason else []
        return pytest.param(forecaster, check, marks=marks)

    return pytest.mark.parametrize(names, [marked(*case) for case in cases], **plain.kwargs)
