"""A PyPSA network, restated as a case."""
