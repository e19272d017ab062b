"""The bundle's HTML pages."""
