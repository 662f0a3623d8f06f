"""Forecasts of the variance, and their evaluation."""
