"""Routes and packs chosen together."""
