"""The keys of a site file, and the catalogue that fills them in."""
