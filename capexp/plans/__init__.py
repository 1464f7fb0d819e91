"""A saved plan, read back with any edits."""
