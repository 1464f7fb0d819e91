"""Where the paper's findings begin to appear: the tax-credit case at other costs, on one scenario."""

from pathlib import Path
from typing import NamedTuple

import pandas as pd

from benchmarks.paper_findings import measures, verdicts
from benchmarks.paper_runs import solved
from capexp.tables.write import write_table


class Costs(NamedTuple):
    """Factors on the investment costs of wind, nuclear and solar, and on gas's generation cost."""

    wind: float = 1
    nuclear: float = 1
    gas: float = 1
    solar: float = 1

    @property
    def changed(self) -> dict[str, float]:
        return {technology: factor for technology, factor in self._asdict().items() if factor != 1}

    @property
    def name(self) -> str:
        return "+".join(f"{name}={factor:g}" for name, factor in self.changed.items()) or "unchanged"


WHAT_IF = Costs(wind=0.8, nuclear=0.5, gas=1.5, solar=0.5)  # those of what-if.yaml
POINTS = (
    Costs(),
    *(Costs(wind=factor) for factor in (0.8, 0.6)),
    *(Costs(nuclear=factor) for factor in (0.7, 0.6, 0.4)),
    *(Costs(gas=factor) for factor in (1.25, 1.5, 2)),
    *(Costs(solar=factor) for factor in (0.7, 0.5)),
    WHAT_IF,
    Costs(wind=0.6, nuclear=0.3),
    Costs(wind=0.4, nuclear=0.3, gas=2, solar=0.3),
)
ALSO_SLOW = (Costs(), Costs(nuclear=0.4), WHAT_IF)
# The overrides for each kind of ramping limit.
RAMPS: dict[str, dict[str, object]] = {
    "limited": {},
    "free": {"ramping": False},
    "slow": {"tables.technologies": "tax-credit/slow-ramps.csv"},
    "committed": {"tables.technologies": "commitment.csv"},
    "committed-free": {"tables.technologies": "commitment.csv", "ramping": False},
}
COMMITTED = ("committed-free", "committed")
GAP = 1e-7  # about $25,000, since a gigawatt can move for a few million


def screen(cases: Path, out: Path) -> pd.DataFrame:
    """A row for each solve: its bounds, its GW and the findings that hold."""
    events, rows = mean_path(pd.read_csv(cases / "scenarios.csv")), []
    for costs in POINTS:
        folder = out / costs.name
        folder.mkdir(parents=True, exist_ok=True)
        write_table(events_at(costs, events), folder / "scenarios.csv")
        plans = {}
        for ramps in ("free", "limited", *["slow"] * (costs in ALSO_SLOW), *COMMITTED):
            overrides = RAMPS[ramps] | {"tables.scenarios": str((folder / "scenarios.csv").absolute())}
            run = solved(folder / ramps, cases / "tax-credit.yaml", overrides, gap=GAP)
            plans[ramps] = measures(run.result.tables["investments"])
            holds = verdicts(ramps, plans)
            rows.append({"study": costs.name, "run": ramps} | run.figures | plans[ramps] | holds)
    return pd.DataFrame(rows)


def events_at(costs: Costs, events: pd.DataFrame) -> pd.DataFrame:
    """The events, with one more that is certain and scales the costs from the start."""
    certain = {"event": "sensitivity", "period": events.period.min(), "revealed": "before"}
    rows = [
        certain
        | {"outcome": "assumed", "probability": 1, "technology": technology, "factor": factor}
        | {"parameter": "generation_cost" if technology == "gas" else "investment_cost"}
        for technology, factor in costs.changed.items()
    ]
    return pd.DataFrame([*events.to_dict("records"), *rows])


def mean_path(events: pd.DataFrame) -> pd.DataFrame:
    """One scenario with each cost at its mean: the events are independent, so their means multiply."""
    keys = ["event", "period", "revealed", "parameter", "technology"]
    weighted = events.assign(factor=events.factor * events.probability)
    means = weighted.groupby(keys, dropna=False, sort=False).factor.sum().reset_index()
    return means.assign(outcome="mean", probability=1)
