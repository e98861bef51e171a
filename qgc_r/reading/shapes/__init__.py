"""Where the series lie among a table's cells: one file a shape."""
