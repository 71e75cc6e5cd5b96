"""Trains, lines, trips and fixes, in SI units. No input or output."""
