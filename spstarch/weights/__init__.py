"""Any form of weights, or shapes, becomes one checked matrix."""
