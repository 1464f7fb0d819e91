"""A draft's rows and series, as tables that are pleasant to edit."""

from collections import Counter, defaultdict
from typing import Any

import numpy as np
import pandas as pd

from capexp.case.schema import COLUMNS
from capexp.convert.from_pypsa.draft import EVENT, Cells, Draft
from capexp.convert.pypsa_names import Names

FOR_EVER = 1000  # years; a plant needs a lifetime
REQUIRED = {
    "technologies": {"lifetime": FOR_EVER, "investment_cost": 0, "maintenance_cost": 0, "generation_cost": 0},
    "storage": {},
}
# What a blank cell means. A column that holds nothing else is left out.
BLANKS = {
    **dict.fromkeys(("emission_rate", "standing_loss", "discharge_cost", "charge_cost", "spill_cost"), 0),
    **dict.fromkeys(("maintenance_cost", "energy_maintenance_cost", "flow_cost", "existing_mw"), 0),
    **dict.fromkeys(("charge_ratio", "efficiency"), 1),
}
FIRST = ("name", "group", "site")


def tables_of(draft: Draft) -> dict[str, pd.DataFrame]:
    rows = defaultdict(list, {name: list(own) for name, own in draft.rows.items()})
    for table, sites in draft.sites.items():
        technologies, own = _technologies(table, sites)
        rows[table], rows["sites"] = technologies, rows["sites"] + own
    if not rows["technologies"]:  # a case needs one
        name = draft.technology("none", "placeholder")
        rows["technologies"] = [{"technology": name} | REQUIRED["technologies"]]
        rows["limits"].append({"technology": name, "max_build_mw": 0})
    rows["scenarios"], rows["coordinates"] = _outcomes(draft), _coordinates(draft)
    tables = {name: _frame(name, own) for name, own in rows.items() if own}

    clock = draft.clock
    timed = {"days": clock.days, "load": clock.hourly_table(draft.load)}
    if draft.profiles:
        timed["profiles"] = clock.hourly_table(draft.profiles)
    if clock.linked and draft.sites.get("storage"):
        timed["calendar"] = clock.days.assign(date=clock.days.day)[["period", "date", "day"]]
    return tables | {name: _by_period(frame, draft.years) for name, frame in timed.items()}


def _technologies(table: str, sites: list[Cells]) -> tuple[list[Cells], list[Cells]]:
    """What most of a technology's sites share goes to its own row, and they keep their exceptions."""
    by_technology = defaultdict(list)
    for site in sites:
        by_technology[site["technology"]].append(REQUIRED[table] | _tidy(site) | {"retirable": "no"})
    technologies, kept = [], []
    for own in by_technology.values():
        shared = {}
        for column in COLUMNS[table]:
            if all(column.name in site for site in own):
                value, count = Counter(site[column.name] for site in own).most_common(1)[0]
                if count > 1 or len(own) == 1 or not column.name.endswith("_profile"):
                    shared[column.name] = value
        technologies.append(shared)
        kept += [
            {name: value for name, value in site.items() if name == "technology" or shared.get(name) != value}
            for site in own
        ]
    return technologies, kept


def _outcomes(draft: Draft) -> list[Cells]:
    source, names = draft.source, Names()
    if len(source.scenarios) == source.copies:
        return []
    rows = []
    for place, (scenario, probability) in enumerate(zip(source.scenarios, source.probability, strict=True)):
        keys = {"event": EVENT, "period": draft.years[0], "revealed": "after"}
        keys |= {"outcome": names.new(scenario, "scenario"), "probability": probability}
        effects = [row for row in draft.rows["scenarios"] if row["outcome"] == place]
        rows += [effect | keys for effect in effects or [{}]]
    return rows


def _coordinates(draft: Draft) -> list[Cells]:
    """PyPSA's default of (0, 0) is no place."""
    places = [(bus.name, bus.each("x")[0], bus.each("y")[0]) for bus in draft.source.assets("Bus")]
    if draft.source.network.srid != 4326 or any(abs(x) > 180 or abs(y) > 90 for _, x, y in places):
        return []
    return [
        {"region": draft.regions[name], "latitude": y, "longitude": x}
        for name, x, y in places
        if (x or y) and np.isfinite(x + y)
    ]


def tidy_number(value: Any) -> Any:
    """Without the last digit's noise, and whole where it can be."""
    if isinstance(value, str):
        return value
    value = float(f"{value:.15g}")
    return int(value) if value.is_integer() and abs(value) < 1e15 else value


def _tidy(row: Cells) -> Cells:
    return {name: tidy_number(value) for name, value in row.items()}


def _frame(table: str, rows: list[Cells]) -> pd.DataFrame:
    frame = pd.DataFrame(list(map(_tidy, rows)), dtype=object)
    needed = {column.name for column in COLUMNS[table] if column.required}
    for name, blank in BLANKS.items() if table != "sites" else ():  # a site's 0 may replace something
        if name in frame and name not in needed and frame[name].dropna().eq(blank).all():
            del frame[name]
    order = [column.name for column in COLUMNS[table]]
    if table == "scenarios":  # with every column, since this is the table that users go on to extend
        return frame.reindex(columns=sorted(order, key=lambda name: name in ("factor", "value")))
    return frame[[name for name in dict.fromkeys([*FIRST, *order]) if name in frame]]


def _by_period(frame: pd.DataFrame, years: list[int]) -> pd.DataFrame:
    """Without the period column if all periods are alike."""
    first, *others = (own.drop(columns="period").reset_index(drop=True) for _, own in frame.groupby("period"))
    if all(first.equals(other) for other in others):
        return first
    return frame.assign(period=np.array(years)[frame.period])
