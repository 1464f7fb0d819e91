"""One operating node of a plan, restated as a PyPSA network."""
