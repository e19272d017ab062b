"""What a plan chooses, tells and reports of its routes."""
