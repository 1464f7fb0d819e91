"""Times of day, time zones and daylight saving, apart from any file."""
