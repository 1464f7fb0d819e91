"""Whole units: plans by rounding and diving, and a bound by branching."""
