"""What follows from an estimate, whichever estimator made it."""
