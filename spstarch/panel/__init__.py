"""The user's data become one clean panel, in the order of its weights."""
