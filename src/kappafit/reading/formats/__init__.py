"""The file formats, each opened as a table of text."""
