"""From the intervals of all files to one hourly series for each region, on the case's clock."""
