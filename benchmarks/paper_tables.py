"""The results of the paper's experiments as Markdown tables."""

from collections.abc import Sequence

import pandas as pd

from benchmarks.paper_findings import TECHNOLOGIES

# Each column of the runs: its heading, divisor and format.
NUMBERS = {
    "scenarios": ("Scenarios", 1, ",.0f"),
    "variables": ("Variables", 1, ",.0f"),
    "constraints": ("Constraints", 1, ",.0f"),
    "cpu_seconds": ("CPU seconds", 1, ",.1f"),
    "iterations": ("Iterations", 1, ".0f"),
    "upper_bound": ("Upper, $bn", 1e9, ".3f"),
    "lower_bound": ("Lower, $bn", 1e9, ".3f"),
    "gap": ("Gap, %", 0.01, "z.4f"),
    "residual_mw": ("Residual, MW", 1, ",.1f"),
}
SECTIONS = {
    "Decomposed against undecomposed (Table III)": ("one-day", "three-days"),
    "Rho (Table IV)": ("epsilon-10000", "epsilon-100", "epsilon-1"),
    "Horizon (Table V)": ("horizon",),
    "Mix and ramping (Figs. 5 and 6)": ("ramping", "tax-credit", "what-if"),
}
QUANTITIES = {"built_mw": "built", "retired_mw": "retired early"}


def markdown(runs: pd.DataFrame, screened: pd.DataFrame, changes: Sequence[pd.DataFrame]) -> str:
    parts = [_section(title, _run_table(runs[runs.study.isin(names)])) for title, names in SECTIONS.items()]
    parts.append(_section("Mean GW over all periods, and the findings that hold", _mix_table(runs)))
    parts.append(_section("The same at other costs, on one scenario", _mix_table(screened)))
    for fleet in changes:
        first = fleet.iloc[0]
        title = f"{first.study}: GW over all periods, in scenario {first.scenario} (and on average)"
        parts.append(_section(title, _change_table(fleet)))
    return "\n".join(parts)


def _run_table(runs: pd.DataFrame) -> pd.DataFrame:
    numbers = {
        heading: [format(value / divisor, style) for value in runs[column].astype(float)]
        for column, (heading, divisor, style) in NUMBERS.items()
    }
    return pd.DataFrame({"Study": runs.study, "Run": runs.run, **numbers, "Stopped by": runs.stop_reason})


def _mix_table(runs: pd.DataFrame) -> pd.DataFrame:
    mix = runs[[*TECHNOLOGIES, "all", "late wind", "gas retired"]].map("{:z.2f}".format)
    bounds = _run_table(runs)[["Study", "Run", "Upper, $bn", "Gap, %"]]
    return bounds.join(mix).join(runs.filter(like="holds").rename(columns=str.capitalize))


def _change_table(fleet: pd.DataFrame) -> pd.DataFrame:
    moved = fleet[fleet.quantity.isin(QUANTITIES)]
    both = pd.concat([moved, moved.assign(technology="all")])
    totals = both.groupby(["quantity", "technology", "run"])[["scenario_mw", "expected_mw"]].sum() / 1000
    cells = totals.scenario_mw.map("{:.2f}".format) + totals.expected_mw.map(" ({:.2f})".format)
    table = cells.unstack("run").reindex(columns=fleet.run.unique()).fillna("0")
    table.insert(0, "", [f"{technology} {QUANTITIES[quantity]}" for quantity, technology in table.index])
    return table


def _section(title: str, table: pd.DataFrame) -> str:
    rows = [table.columns, ["---"] * table.shape[1], *table.to_numpy()]
    return f"## {title}\n\n" + "".join(f"| {' | '.join(row)} |\n" for row in rows)
