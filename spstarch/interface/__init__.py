"""What the public classes share: they read the inputs, fit, and label the result."""
