"""What is done to the times and values once they are out of the table."""
