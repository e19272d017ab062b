"""What a network reports of itself, to a history for each device."""
