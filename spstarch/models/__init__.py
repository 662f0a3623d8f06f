"""The public classes: they read the inputs, estimate, and label the results."""
