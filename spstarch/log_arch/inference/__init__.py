"""What follows from a log-ARCH estimate: tests, impacts and the bootstrap."""
