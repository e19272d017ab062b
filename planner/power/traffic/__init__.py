"""A site's reports, along its routes, to each node's radio power."""
