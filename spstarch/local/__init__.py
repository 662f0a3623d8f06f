"""Local volatility: where and when it was high, with no model of how it moves.

`smoother` makes the map, and `clustering` tests whether volatility comes and goes.
`spells` searches the `zones` with a `scan`, and refines their `shapes`. `fitting` joins
these into a `result`, which `summary`, `plots` and `model` show.
docs/where-and-when.md describes the methods.
"""
