"""The estimators: arrays in, a frozen estimate out. Only numpy and scipy."""
