"""One scenario's dispatch, hour by hour."""

import numpy as np
import pandas as pd
import xarray as xr

from capexp.arrays import Flags, Floats
from capexp.case.case import Case
from capexp.model.families.seasonal import dated_levels
from capexp.model.registry import requirements
from capexp.results.schema import HOURLY_TABLES
from capexp.results.tables import asset_names
from capexp.solver.pricing.fixed_plan import Operated


def hourly_tables(case: Case, operated: Operated, scenario: int) -> dict[str, pd.DataFrame]:
    capacity = operated.priced.plan.capacity(case)[case.tree.node_decision]
    curtailable, nodes = can_be_curtailed(case), case.tree.nodes[scenario]
    periods = [_period(case, operated, node, capacity[node], curtailable) for node in nodes]
    # The last table is there only with seasonal storage.
    return {
        table.name: table.laid_out(pd.concat(parts).assign(scenario=scenario + 1))
        for table, *parts in zip(HOURLY_TABLES, *periods, strict=False)
    }


def _period(
    case: Case, operated: Operated, node: int, capacity: Floats, curtailable: Flags
) -> list[pd.DataFrame]:
    hours, names = operated.hours[node], asset_names(case)
    days, data = case.days[case.weather[node]], case.nodes.isel(node=node)
    plants = names.loc[names.kind == "generation", ["technology", "region", "site"]]
    stores = names.loc[names.kind == "storage", ["technology", "region", "site"]]
    lines = names.loc[names.kind == "line", ["region", "to_region", "site"]]

    def values(name: str, items: pd.DataFrame) -> Floats:
        return hours.values.get(name, np.zeros((days.sizes["day"], days.sizes["hour"], len(items))))

    surplus, sent, sent_back = values("surplus", plants), values("flow", lines), values("backflow", lines)
    output = values("generation", plants) - surplus
    share = np.minimum(days.availability.values * data.availability_factor.values[plants.index], 1)
    available = share * capacity[plants.index]
    generation = {
        "generation_mw": output,
        "available_mw": available,
        "curtailed_mw": (available - output).clip(min=0) * curtailable,
        "surplus_mw": surplus,
    }
    level, dated = values("level", stores).copy(), []
    if (seasonal := case.assets.seasonal.values[stores.index]).any():
        by_date = dated_levels(case, case.weather[node], hours.values, hours.yearly["carried"], capacity)
        by_date = by_date.clip(min=0)
        # A day's level is the mean over the dates that the day stands for.
        for day in range(len(level)):
            level[day][:, seasonal] = by_date[days.calendar.values == day].mean(axis=0)
        dated = [_dated_levels(days, by_date, stores[seasonal])]
    profile = days.profiles.values[:, :, case.assets.inflow_profile.values[stores.index]]
    inflow = profile * case.assets.inflow.values[stores.index]
    storage = {
        "charge_mw": values("charge", stores),
        "discharge_mw": values("discharge", stores),
        "level_mwh": level,
        "inflow_mw": inflow * data.inflow_factor.values[stores.index],
        "spill_mw": values("spill", stores),
    }
    flows = {
        "flow_mw": sent - sent_back,
        "loss_mw": (sent + sent_back) * case.assets.loss.values[lines.index],
        "capacity_mw": np.broadcast_to(capacity[lines.index], sent.shape),
    }
    prices = {
        "load_mw": days["load"].values * data.load_factor.values + data.added_load.values,
        "unserved_mw": hours.values["unserved"],
        "price": hours.prices / days.step.values[:, None] + _requirement_prices(case, operated, node),
    }
    regions = pd.DataFrame({"region": case.config.regions})
    hourly = (plants, generation), (stores, storage), (lines, flows), (regions, prices)
    frames = [_tidy(days, items, columns) for items, columns in hourly] + dated
    return [frame.assign(period=case.config.periods[case.tree.node_period[node]]) for frame in frames]


def can_be_curtailed(case: Case) -> Flags:
    """[generator]: whether unused output is lost, as for wind, or only fuel that was not burnt.

    It is lost if the technology's availability moves within the day, or if its output costs nothing.
    """
    count = case.days[0].sizes["generator"]
    moves = np.any([np.ptp(days.availability.values, axis=1).any(axis=0) for days in case.days], axis=0)
    free = ((case.nodes.generation_cost + case.nodes.fuel_cost).values[:, :count] <= 0).all(axis=0)
    technology = case.assets.technology.values[:count]
    return np.isin(technology, technology[moves]) | free


def _requirement_prices(case: Case, operated: Operated, node: int) -> Floats:
    """[region]: what more load costs by raising the requirements, which the day's LP holds fixed."""
    prices = np.zeros(len(case.config.regions))
    for name, own in requirements(case).items():
        if own.per_load is not None:
            prices += own.sign * own.per_load[node] * operated.prices[name][node]
    return prices


def _tidy(days: xr.Dataset, items: pd.DataFrame, columns: dict[str, Floats]) -> pd.DataFrame:
    """A row for each day, hour and item, from arrays with those axes."""
    day, hour, item = np.indices((days.sizes["day"], days.sizes["hour"], len(items))).reshape(3, -1)
    keys = {
        "day": pd.array(days["name"].values, dtype="str")[day],
        "weight": days.weight.values[day],
        "hour": hour + 1,
        "step_hours": days.step.values[hour],
    }
    names = {name: column.array[item] for name, column in items.items()}
    return pd.DataFrame(keys | names | {name: values.ravel() for name, values in columns.items()})


def _dated_levels(days: xr.Dataset, levels: Floats, stores: pd.DataFrame) -> pd.DataFrame:
    """A row for each date and seasonal store, from the levels [date, hour, store]."""
    date, store = np.indices((len(levels), len(stores))).reshape(2, -1)
    return stores.take(store).assign(
        date_number=date + 1,
        day=days["name"].values[days.calendar.values[date]],
        level_mwh=levels[:, -1].ravel(),
        lowest_mwh=levels.min(axis=1).ravel(),
        highest_mwh=levels.max(axis=1).ravel(),
    )
