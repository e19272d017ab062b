"""A bundle's folder: its manifest, safe replacement, flash log and status."""
