"""The fast solver, for nodes that differ only in their draw."""
