"""Checks of a case as a whole, once its tables are read."""
