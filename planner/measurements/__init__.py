"""What was measured, to a mean for each node."""
