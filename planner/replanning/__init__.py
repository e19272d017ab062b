"""A site and the packs in its field, to the least work."""
