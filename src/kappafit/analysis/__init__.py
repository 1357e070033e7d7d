"""What follows from a model and its values: R0, equilibria, sensitivity, scenarios."""
