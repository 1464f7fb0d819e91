"""Writing imported series into a case's tables."""
