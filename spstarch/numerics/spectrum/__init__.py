"""Traces and determinants of functions of W, exact or approximate."""
