"""The log-ARCH estimators: arrays in, an estimate out.

There are n units and k coefficients, and t periods enter the estimation. A panel is an
array of (units, periods), and the regressors are (regressors, units, periods).

To follow one fit, read `terms` for the right-hand side, `design` for its data, and
`qml` for the simplest estimator. `gmm`, `adjusted` and `shared` take the same design.
The notation is that of docs/methods.md.
"""
