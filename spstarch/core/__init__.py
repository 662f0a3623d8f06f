"""What the methods' results share: forecasts, backtests, findings and simulations."""
