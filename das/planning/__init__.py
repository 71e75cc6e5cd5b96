"""The switching tables: building them, and finding a drivable plan in them."""
