"""The user's own objects: their types, columns and ids."""
