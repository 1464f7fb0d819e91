"""One scenario's dispatch, hour by hour."""

import numpy as np
import pandas as pd

from capexp.arrays import Flags, Floats
from capexp.case.case import Case
from capexp.results.tables import asset_names
from capexp.solver.fixed_plan import Operated

HOURLY_TABLES = ("hourly_generation", "hourly_storage", "hourly_flows", "hourly_prices")


def hourly_tables(
    case: Case, operated: Operated, scenario: int, curtailable: Flags
) -> dict[str, pd.DataFrame]:
    capacity = operated.priced.plan.capacity(case)[case.tree.node_decision]
    periods = [
        _period(case, operated, node, capacity[node], curtailable) for node in case.tree.nodes[scenario]
    ]
    frames = [pd.concat(parts, ignore_index=True) for parts in zip(*periods, strict=True)]
    for frame in frames:
        frame.insert(0, "scenario", scenario + 1)
    return dict(zip(HOURLY_TABLES, frames, strict=True))


def _period(
    case: Case, operated: Operated, node: int, capacity: Floats, curtailable: Flags
) -> list[pd.DataFrame]:
    hours, names = operated.hours[node], asset_names(case)
    period, data = int(case.tree.node_period[node]), case.nodes.isel(node=node)
    days = case.days[period]
    plants, stores, lines = (names[names.kind == kind] for kind in ("generation", "storage", "line"))

    def values(name: str, items: pd.DataFrame) -> Floats:
        return hours.values.get(name, np.zeros((days.sizes["day"], days.sizes["hour"], len(items))))

    output, sent, sent_back = values("generation", plants), values("flow", lines), values("backflow", lines)
    share = np.minimum(days.availability.values * data.availability_factor.values[plants.index], 1)
    available = share * capacity[plants.index]
    # The dispatch's prices hold the clean requirement fixed, but more load also raises it.
    clean_price = operated.prices["clean_buyout"][node] if "clean_buyout" in operated.prices else 0
    generation = {
        "generation_mw": output,
        "available_mw": available,
        "curtailed_mw": (available - output).clip(min=0) * curtailable,
    }
    storage = {
        "charge_mw": values("charge", stores),
        "discharge_mw": values("discharge", stores),
        "level_mwh": values("level", stores),
    }
    flows = {
        "flow_mw": sent - sent_back,
        "loss_mw": (sent + sent_back) * case.assets.loss.values[lines.index],
        "capacity_mw": np.broadcast_to(capacity[lines.index], sent.shape),
    }
    prices = {
        "load_mw": days["load"].values * data.load_factor.values,
        "unserved_mw": hours.values["unserved"],
        "price": hours.prices + float(data.clean_share) * clean_price,
    }
    return [
        _tidy(case, period, plants[["technology", "region"]], generation),
        _tidy(case, period, stores[["technology", "region"]], storage),
        _tidy(case, period, lines[["region", "to_region"]], flows),
        _tidy(case, period, pd.DataFrame({"region": case.config.regions}), prices),
    ]


def _tidy(case: Case, period: int, items: pd.DataFrame, columns: dict[str, Floats]) -> pd.DataFrame:
    """A row for each day, hour and item, from arrays with those axes."""
    days = case.days[period]
    day, hour, item = np.indices((days.sizes["day"], days.sizes["hour"], len(items))).reshape(3, -1)
    keys = {
        "period": np.full(len(day), case.config.periods[period]),
        "day": pd.array(days["name"].values, dtype="str")[day],
        "weight": days.weight.values[day],
        "hour": hour + 1,
    }
    names = {name: column.array[item] for name, column in items.items()}
    return pd.DataFrame(keys | names | {name: values.ravel() + 0.0 for name, values in columns.items()})
