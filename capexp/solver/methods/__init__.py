"""The algorithms, each of which proposes plans and proves lower bounds."""
