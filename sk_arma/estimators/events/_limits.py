"""What counts as enough values or enough evidence, for the rules that share the question."""

FEWEST_SPARE = 4  # values or degrees of freedom, below which nothing can be called unusual
FEWEST_SEASONS = 3  # two give one pair of values a season, which any coefficient can fit
VALUES_A_LAG = 25  # with fewer, an autoregression would fit the outliers or imitate a season
AMPLE = 1000  # values, which a few events cannot sway. One pilot and one round then serve

# The chance of a coincidence that is put up with. For events it is shared among all steps. Each
# step has three kinds with like statistics, so about twice as many Gaussian series get an event.
FALSE_ALARM = 0.0125
LASTING = 0.35  # of the furthest that shifts took the level: if less is left, it has come back
CLEARLY = 3.5  # standard deviations, by which one of many values must stand out
