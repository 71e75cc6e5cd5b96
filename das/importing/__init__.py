"""From the files that an operator has to profiles that run."""
