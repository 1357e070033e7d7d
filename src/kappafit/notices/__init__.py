"""The table of warnings, and the standing that follows from it for each estimate."""
