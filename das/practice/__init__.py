"""A trainee drives the simulated train, with the cab's own loop and display."""
