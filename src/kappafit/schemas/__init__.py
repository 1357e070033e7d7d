"""Requests and results, shared by HTTP, Python and the command line."""
