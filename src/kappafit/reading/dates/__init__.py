"""From the cells that hold a time to days."""
