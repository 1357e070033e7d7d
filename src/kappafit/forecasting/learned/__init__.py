"""What simulated outbreaks teach about the next weeks of any series."""
