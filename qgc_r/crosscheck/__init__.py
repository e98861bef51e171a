"""Compares this package with the plain-R reference, on the same data and the same random draws."""
