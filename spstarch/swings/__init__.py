"""From a panel to its swings: the mean, the outliers and the seasons, decided once."""
