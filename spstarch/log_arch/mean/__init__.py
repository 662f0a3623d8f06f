"""The spatial mean filter, and the correction for the bias that any filter causes."""
