"""Plots in black, white and grey. They are imported only when one is drawn."""
