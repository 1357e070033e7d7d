"""Takes jobs in, runs them, and keeps schedules."""
