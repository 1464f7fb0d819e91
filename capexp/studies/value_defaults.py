"""How `value` solves unless it is told otherwise. Apart, so that `--help` need not import the solver."""

from collections.abc import Mapping

GAP = 1e-5  # the values are often 0.1% of the cost, so a solve's usual gap would be as wide as they are


def default_settings(flags: Mapping[str, object]) -> dict[str, object]:
    """These take the place of the case's own."""
    hedging = any(flags[name] is not None for name in ("rho", "subproblem", "epsilon"))
    return {"method": "pha" if hedging else "benders", "gap": GAP}
