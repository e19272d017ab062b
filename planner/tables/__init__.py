"""Bytes to rows that remember their lines. Knows nothing of sites."""
