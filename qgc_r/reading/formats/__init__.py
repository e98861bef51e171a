"""From bytes to cells: one file a format."""
