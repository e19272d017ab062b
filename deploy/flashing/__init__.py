"""Flashing one node or a whole site, by protocol or by a vendor's tool."""
