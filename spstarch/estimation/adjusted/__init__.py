"""The adjusted-score estimator."""
