"""Results that a GIS opens, written whole or not at all."""
