"""From the cells of each table to arrays, with a fault for each cell that is wrong."""
