"""Epidemic models as data: the catalog, expressions and their compiled form."""
