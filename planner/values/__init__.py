"""Text to figures: numbers, units, angles and dates. Knows nothing of files."""
