"""Which row of the weights belongs to each unit of the data."""
