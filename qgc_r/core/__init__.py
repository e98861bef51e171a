"""Types, limits and option declarations that every layer uses."""
