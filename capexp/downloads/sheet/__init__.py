"""Finding the header, the data, the time columns and the series among a table's cells."""
