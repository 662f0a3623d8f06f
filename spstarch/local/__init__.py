"""Local volatility: which places swing most, which way it is going, and what stood out.

`smoother` makes the map, and `clustering` tests whether volatility comes and goes.
`places`, `trends`, `shares` and `shocks` answer one question each. `spells` searches
the `zones` with a `spell_test`, and refines their `shapes`. `fitting` joins these into
a `result`, which `findings`, `tables`, `summary`, `plots` and `model` show.
In docs, places.md, trends.md and where-and-when.md describe the methods.
"""
