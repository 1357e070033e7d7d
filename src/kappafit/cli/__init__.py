"""The `kappafit` command."""
