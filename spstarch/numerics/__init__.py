"""The arithmetic that the methods share. It takes arrays, and imports no pandas."""
