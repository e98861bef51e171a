"""Our extension of the paper: inference for dependent, volatile or tied data. Its evidence is simulation."""
