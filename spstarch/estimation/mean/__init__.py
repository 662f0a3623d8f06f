"""Removing a mean from y, and undoing what its estimate costs."""
