"""Returns, gaps, zeros, and values that nobody measured. Start with `policy.py`."""
