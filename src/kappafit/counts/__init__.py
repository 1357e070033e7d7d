"""What a series shows by itself, before any model is fitted."""
