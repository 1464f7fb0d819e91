"""The choice of a fleet, with cuts in place of its operation."""
