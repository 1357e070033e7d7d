"""Case series, and reading them from files."""
