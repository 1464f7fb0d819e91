"""From a PyPSA network to a case, and from a plan back to a network."""
