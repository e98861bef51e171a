"""Runs each method on workers and packs the outcome into a result."""
