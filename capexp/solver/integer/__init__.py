"""Assets in whole units: plans by rounding and diving, and a lower bound by branch and bound."""
