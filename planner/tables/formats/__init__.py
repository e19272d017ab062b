"""Survey files and workbooks to tables of text."""
