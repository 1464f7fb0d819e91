"""Time series aggregation: choosing and weighting representative days."""
