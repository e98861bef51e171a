"""From bytes, or a user's table, to a dated frame."""
