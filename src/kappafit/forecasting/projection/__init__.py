"""A fitted model carried past its data."""
