"""Why some places are more volatile: each is compared with its neighbours.

`regressors` tells traits, drivers and events apart, and `sizes` measures the swings.
`estimator` compares them within the `pairs` of neighbours, and `jackknife` gives the
standard errors. `events` follows an event through time, and `plain` makes the usual
comparison. `fitting` joins these into a `result`, which `findings`, `summary`, `plots`
and `model` show. docs/why.md describes the method.
"""
