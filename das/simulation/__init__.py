"""A simulated train, its drivers and its receiver."""
