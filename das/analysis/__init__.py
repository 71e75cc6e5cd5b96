"""What can be learned from logged runs: a line, a debrief, a train's true figures."""
