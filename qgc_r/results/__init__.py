"""Frozen results, with their tables, plots and run record."""
