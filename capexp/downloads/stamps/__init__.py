"""The time of each row, as the file's own clock shows it."""
