"""A solution as tables, on disk and back."""
