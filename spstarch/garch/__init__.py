"""Spatiotemporal GARCH: the conditional variance as a weighted mean of past squares.

Read `recursion` for the model, `likelihood` and `estimator` for its fit, and
`inference` for the standard errors. `sources`, `diagnostics` and `forecast` use a fit.
`fitting` joins these into a `result`, which `summary` and `model` show.
docs/methods.md has the formulas.
"""
