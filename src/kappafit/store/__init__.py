"""The tables, and every query of them."""
