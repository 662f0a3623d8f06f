"""Spatiotemporal GARCH: variance as a weighted mean of past squares."""
