"""Meter exports to their mean, in one pass and little memory."""
