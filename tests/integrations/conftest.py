# These need statsforecast, sktime, Spark and Java: bash .ci/run hosts
collect_ignore = ["hosts"]
