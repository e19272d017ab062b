"""The tables that a site names: which columns and rows count, and as which keys."""
