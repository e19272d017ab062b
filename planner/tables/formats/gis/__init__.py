"""The layers of GeoPackages and shapefiles."""
