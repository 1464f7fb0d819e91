"""The operation of a fixed fleet, day by day."""
