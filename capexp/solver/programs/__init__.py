"""Linear and quadratic programs as matrices, their solvers, and bounds from checked duals."""
