"""Where a table keeps its header, its times and its values."""
