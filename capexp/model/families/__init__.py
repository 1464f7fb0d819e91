"""The families of equations, a file for each. `model/registry.py` lists them."""
