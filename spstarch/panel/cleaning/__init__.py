"""Returns, gaps and zeros."""
