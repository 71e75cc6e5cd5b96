"""Several trains on one network: blocking times, deadlocks, plans free of conflict, and studies."""
