"""The layouts of a panel: arrays, long frames and wide frames."""
