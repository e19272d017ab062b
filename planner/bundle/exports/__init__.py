"""The bundle's files for other programs: firmware, spreadsheets and maps."""
