"""Packs that hold up over the routes that a network may choose."""
