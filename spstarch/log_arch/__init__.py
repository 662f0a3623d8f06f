"""Log-ARCH models: the paper's three estimators, and the adjusted score.

`estimation` has the estimators, `mean` the correction for a mean filter, and
`inference` and `forecasts` what follows from an estimate. `fitting` takes the terms
from `specification` and an estimator from `plans`, and `review` checks the `result`.
`summary`, `model` and `estimators` show it.
"""
