"""What the R package talks to: one child process, over its standard streams."""
