"""From another tool's model to a case, and from a plan back to a PyPSA network.

A converter, such as from_pypsa/, fills in a `Draft` (draft.py) and hands it to `write_case` (write.py).
"""
