"""Log-ARCH models: the paper's three estimators, and the adjusted score.

`estimation` has the estimators, `mean` the correction for a mean filter, and
`inference` and `forecasts` what follows from an estimate. `fitting` takes the terms
from `specification` and an estimator from `plans`, and `review` checks the `result`.
`summary`, `model` and `estimators` show it.

"The paper", whose equation numbers the modules quote, is the 2025 one below. The model
is from the 2024 one.

References
----------
Otto, P., Doğan, O. and Taşpınar, S. (2024). Dynamic spatiotemporal ARCH models. Spatial
Economic Analysis. arXiv:2202.13856.

Otto, P., Doğan, O. and Taşpınar, S. (2025). A note on dynamic spatiotemporal ARCH
models: small and large sample results. AStA Advances in Statistical Analysis 109(4).
doi:10.1007/s10182-025-00552-3.
"""
