"""Rows to one validated Site."""
