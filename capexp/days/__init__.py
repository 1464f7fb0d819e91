"""From raw hourly series to representative days."""
