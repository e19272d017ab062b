"""The serial line: ports, frames, a session with a node, and its record."""
