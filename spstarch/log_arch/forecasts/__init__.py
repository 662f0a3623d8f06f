"""Forecasts of the variance from a log-ARCH fit."""
