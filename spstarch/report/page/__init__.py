"""A study as one web page that needs no network."""
