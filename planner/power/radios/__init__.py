"""What a frame costs: radios, the MACs that switch them on, and links that lose frames."""
