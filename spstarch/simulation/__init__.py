"""The process, and Monte Carlo studies of it."""
