"""Where the points are: coordinate systems, distances and misplaced points."""
