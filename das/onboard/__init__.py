"""From fixes to frames. No input, no output and no clock: all time comes from the fixes."""
