"""The paper's findings on the mix (Fig. 5) and on ramping (Fig. 6), as tests of a pair of plans."""

import pandas as pd

LEAST_GW = 1  # under 2% of the 2010 peak
LEAST_SHARE = 0.05  # of all that is built; the paper finds 30%
LATE = 2030  # the second half of the horizon
TECHNOLOGIES = ("coal", "gas", "nuclear", "wind", "solar", "storage")
# For each run that has ramping limits, its twin without them.
TWINS = {"limited": "free", "slow": "free", "committed": "committed-free"}


def measures(investments: pd.DataFrame) -> dict[str, float]:
    """A plan's GW over all periods, as means over the scenarios."""
    plants = investments[investments.kind != "line"]
    built, retired = (plants.probability * plants[column] / 1000 for column in ("built_mw", "retired_mw"))
    return {name: built[plants.technology == name].sum() for name in TECHNOLOGIES} | {
        "all": built.sum(),
        "late wind": built[(plants.technology == "wind") & (plants.period >= LATE)].sum(),
        "gas retired": retired[plants.technology == "gas"].sum(),
    }


def verdicts(run: str, plans: dict[str, dict[str, float]]) -> dict[str, str]:
    """The findings that hold when a run's ramping limits are ignored, and when its commitment is too."""
    others = {"holds": TWINS.get(run), "holds without commitment": "free" if run == "committed" else None}
    return {
        column: ", ".join(findings(plans[run], plans[other])) if other in plans else ""
        for column, other in others.items()
    }


def findings(limited: dict[str, float], free: dict[str, float]) -> list[str]:
    """Those that hold, from the measures of the plans with and without ramping limits."""
    rise = {name: free[name] - limited[name] for name in limited}
    late_wind = limited["late wind"] >= LEAST_GW and limited["late wind"] > limited["wind"] / 2
    holds = {
        "late wind": late_wind,
        "solar": limited["solar"] >= LEAST_GW,
        "gas displaced": late_wind and limited["gas retired"] >= LEAST_GW,
        "more nuclear": rise["nuclear"] >= LEAST_GW,
        "less gas": rise["gas"] <= -LEAST_GW,
        "less wind and solar": rise["wind"] + rise["solar"] <= -LEAST_GW,
        "less storage": rise["storage"] <= -LEAST_GW,
        "more gas retired": rise["gas retired"] >= LEAST_GW,
        "less in all": rise["all"] < -LEAST_SHARE * limited["all"],
    }
    return [finding for finding in holds if holds[finding]]
