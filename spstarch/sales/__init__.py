"""From one row for each sale to a panel of prices. Start with `index.py`."""
