"""One scenario's dispatch, hour by hour."""

from functools import cached_property

import numpy as np
import pandas as pd

from capexp.arrays import Flags, Floats
from capexp.case.case import Case
from capexp.model.families.commitment import committed
from capexp.model.families.flexible_demand import flexible
from capexp.model.families.hourly_margin import MARGIN
from capexp.model.families.promises import promising
from capexp.model.families.reserves import PRODUCTS
from capexp.model.families.seasonal import dated_levels
from capexp.model.registry import requirements
from capexp.results import schema
from capexp.results.tables import asset_names, case_carriers, end_names, ports_of
from capexp.solver.pricing.fixed_plan import Operated

HOURLY_NEEDS = (*(product.need for product in PRODUCTS), MARGIN)


def hourly_tables(case: Case, operated: Operated, scenario: int) -> dict[str, pd.DataFrame]:
    carriers, years, found = case_carriers(case), case.config.periods, {}
    periods = [NodeTables(case, operated, node) for node in case.tree.nodes[scenario]]
    for table in schema.HOURLY_TABLES:
        frames = [
            getattr(own, table.name)().assign(period=year) for own, year in zip(periods, years, strict=True)
        ]
        frame = pd.concat(frames, ignore_index=True).assign(scenario=scenario + 1)
        if len(frame) or not table.optional:
            found[table.name] = table.laid_out(carriers.with_carriers(frame))
    return found


class NodeTables:
    """The rows of one operating node. Each hourly table is made by the method of its name."""

    def __init__(self, case: Case, operated: Operated, node: int) -> None:
        self._case, self._operated, self._node, self._hours = case, operated, node, operated.hours[node]
        self._days, self._data = case.days[case.weather[node]], case.nodes.isel(node=node)
        self._shape = self._days.sizes["day"], self._days.sizes["hour"]
        self._capacity = operated.priced.plan.capacity(case)[case.tree.node_decision[node]]
        names = asset_names(case)
        self._plants = names.loc[names.kind == "generation", ["technology", "region", "site"]]
        self._stores = names.loc[names.kind == "storage", ["technology", "region", "site"]]
        self._lines = names.loc[names.kind == "line", ["region", "to_region", "site"]]

    def hourly_generation(self) -> pd.DataFrame:
        case, plants = self._case, self._plants
        surplus = self._values("surplus", plants)
        output = self._values("generation", plants) - surplus
        share = np.minimum(
            self._days.availability.values * self._data.availability_factor.values[plants.index], 1
        )
        available = share * self._capacity[plants.index]
        columns = {
            "generation_mw": output,
            "available_mw": available,
            "curtailed_mw": (available - output).clip(min=0) * can_be_curtailed(case),
            "surplus_mw": surplus,
        }
        if (shifts := flexible(case)).any():
            caught_up = self._of_some("caught_up", shifts, plants)
            columns |= {
                "generation_mw": output - caught_up,
                "put_off_mw": output * shifts[plants.index],
                "caught_up_mw": caught_up,
                "backlog_mwh": self._of_some("backlog", shifts, plants),
            }
        return self._tidy(plants, columns | self._commitment("generation", plants) | self._reserves(plants))

    def hourly_storage(self) -> pd.DataFrame:
        case, days, stores = self._case, self._days, self._stores
        level = self._values("level", stores).copy()
        if (seasonal := case.assets.seasonal.values[stores.index]).any():
            # A day's level is the mean over the dates that the day stands for.
            for day in range(len(level)):
                level[day][:, seasonal] = self._dated_levels[days.calendar.values == day].mean(axis=0)
        profile = days.profiles.values[:, :, case.assets.inflow_profile.values[stores.index]]
        size = np.where(case.assets.flows_per_mw.values, self._capacity, 1)[stores.index]
        inflow = profile * case.assets.inflow.values[stores.index]
        columns = {
            "charge_mw": self._values("charge", stores),
            "discharge_mw": self._values("discharge", stores),
            "level_mwh": level,
            "inflow_mw": inflow * self._data.inflow_factor.values[stores.index] * size,
            "spill_mw": self._values("spill", stores),
        }
        if promising(case).any():
            columns["promised_mw"] = self._values("promised", stores)
        return self._tidy(stores, columns | self._reserves(stores))

    def seasonal_levels(self) -> pd.DataFrame:
        stores, days = self._stores[self._case.assets.seasonal.values[self._stores.index]], self._days
        if stores.empty:
            return pd.DataFrame()
        levels = self._dated_levels
        date, store = np.indices((len(levels), len(stores))).reshape(2, -1)
        return stores.take(store).assign(
            date_number=date + 1,
            day=days["name"].values[days.calendar.values[date]],
            level_mwh=levels[:, -1].ravel(),
            lowest_mwh=levels.min(axis=1).ravel(),
            highest_mwh=levels.max(axis=1).ravel(),
        )

    def hourly_flows(self) -> pd.DataFrame:
        lines = self._lines
        sent, sent_back = self._values("flow", lines), self._values("backflow", lines)
        loss = np.where(self._has_ends, 0, self._case.assets.loss.values)
        columns = {
            "flow_mw": sent - sent_back,
            "loss_mw": (sent + sent_back) * loss[lines.index],
            "capacity_mw": np.broadcast_to(self._capacity[lines.index], sent.shape),
        }
        return self._tidy(lines, columns | self._commitment("line", lines))

    def hourly_ends(self) -> pd.DataFrame:
        ports, ends = self._case.ports, ports_of(self._case, self._has_ends)
        line = self._lines.index.get_indexer(ports.asset[ends])
        sent, sent_back = (self._values(name, self._lines)[..., line] for name in ("flow", "backflow"))
        profile = self._days.profiles.values[..., ports.profile[ends]]
        flow = (sent * ports.ratio[ends] + sent_back * ports.back_ratio[ends]) * profile
        return self._tidy(end_names(self._case, ends), {"flow_mw": flow})

    def hourly_prices(self) -> pd.DataFrame:
        case, node = self._case, self._node
        # More load also raises the requirements, which the day's LP holds fixed.
        raising = np.zeros(len(case.config.regions))
        for name, own in requirements(case).items():
            if own.per_load is not None:
                raising += (
                    own.sign * own.per_load[node] * self._operated.prices[name][node] * own.in_force[node]
                )
        price = self._slopes("load") + raising
        for need in HOURLY_NEEDS:
            if len(policies := need.policies(case)):
                price += self._slopes(f"{need.name}_fixed") @ need.per_load(case)[node, policies]
        columns = {"load_mw": self._load, "unserved_mw": self._hours.values["unserved"], "price": price}
        if case.tiers.sizes["tier"]:
            by_region = np.eye(len(raising))[case.tiers.region.values]
            columns["curtailed_load_mw"] = self._hours.values["curtailed_load"] @ by_region
        return self._tidy(pd.DataFrame({"region": case.config.regions}), columns)

    def hourly_tiers(self) -> pd.DataFrame:
        tiers, regions = self._case.tiers, np.array(self._case.config.regions)
        names = pd.DataFrame({"tier": tiers["name"].values, "region": regions[tiers.region.values]})
        return self._tidy(names, {"curtailed_load_mw": self._values("curtailed_load", names)})

    def hourly_requirements(self) -> pd.DataFrame:
        case, node, frames = self._case, self._node, []
        for need in HOURLY_NEEDS:
            policies = need.policies(case)
            if not (in_force := need.price(case)[node, policies] > 0).any():
                continue
            stated = [case.policies[place] for place in policies[in_force]]
            fixed = [own.values[need.mw_column][node] if need.mw_column else 0 for own in stated]
            columns = {
                "required_mw": self._load @ need.per_load(case)[node, policies[in_force]].T + fixed,
                "shortfall_mw": self._hours.values[need.meter.name][..., in_force],
                "price": self._slopes(f"{need.name}_fixed")[..., in_force],
            }
            names = pd.DataFrame({"group": [own.group for own in stated], "requirement": need.name})
            frames.append(self._tidy(names, columns))
        return pd.concat(frames) if frames else pd.DataFrame()

    @property
    def _load(self) -> Floats:
        """[day, hour, region]"""
        return self._days["load"].values * self._data.load_factor.values + self._data.added_load.values

    @property
    def _has_ends(self) -> Flags:
        """[asset]: the links whose ends do not follow from a flow and a loss."""
        return self._case.assets.converter.values | self._case.assets.reversible.values

    @cached_property
    def _dated_levels(self) -> Floats:
        """[date, hour, seasonal store]"""
        case, hours = self._case, self._hours
        levels = dated_levels(
            case, case.weather[self._node], hours.values, hours.yearly["carried"], self._capacity
        )
        return levels.clip(min=0)

    def _values(self, name: str, items: pd.DataFrame) -> Floats:
        """[day, hour, item]: a variable that all these items have, or none."""
        return self._hours.values.get(name, np.zeros((*self._shape, len(items))))

    def _of_some(self, name: str, owners: Flags, items: pd.DataFrame, otherwise: float = 0) -> Floats:
        """[day, hour, item]: a variable that only the assets flagged as `owners` have."""
        values = np.full((*self._shape, len(items)), float(otherwise))
        values[..., owners[items.index]] = self._hours.values[name][
            ..., np.isin(np.flatnonzero(owners), items.index)
        ]
        return values

    def _slopes(self, series: str) -> Floats:
        """[day, hour, item]: the cost of one more MW for an hour."""
        return np.asarray(self._hours.slopes[series] / self._days.step.values[:, None])

    def _commitment(self, kind: str, items: pd.DataFrame) -> dict[str, Floats]:
        owners, prefix = committed(self._case, kind), "link_" * (kind == "line")
        names = ("online", "started", "stopped") if owners.any() else ()
        return {f"{name}_mw": self._of_some(prefix + name, owners, items, np.nan) for name in names}

    def _reserves(self, items: pd.DataFrame) -> dict[str, Floats]:
        offered = {product.name: product.providers(self._case) for product in PRODUCTS}
        return {
            f"{name}_mw": self._of_some(name, owners, items)
            for name, owners in offered.items()
            if owners[items.index].any()
        }

    def _tidy(self, items: pd.DataFrame, columns: dict[str, Floats]) -> pd.DataFrame:
        """A row for each day, hour and item, from arrays with those axes."""
        days = self._days
        day, hour, item = np.indices((*self._shape, len(items))).reshape(3, -1)
        keys = {
            "day": pd.array(days["name"].values, dtype="str")[day],
            "weight": days.weight.values[day],
            "hour": hour + 1,
            "step_hours": days.step.values[hour],
        }
        names = {name: column.array[item] for name, column in items.items()}
        return pd.DataFrame(keys | names | {name: values.ravel() for name, values in columns.items()})


def can_be_curtailed(case: Case) -> Flags:
    """[generator]: whether unused output is lost, as for wind, or only fuel that was not burnt.

    It is lost if the technology's availability moves within the day, or if its output costs nothing.
    Flexible demand and plants that consume have no such output.
    """
    count = case.days[0].sizes["generator"]
    moves = np.any([np.ptp(days.availability.values, axis=1).any(axis=0) for days in case.days], axis=0)
    free = ((case.nodes.generation_cost + case.nodes.fuel_cost).values[:, :count] <= 0).all(axis=0)
    technology = case.assets.technology.values[:count]
    is_demand = (flexible(case) | (case.assets.max_consumption.values > 0))[:count]
    return np.asarray((np.isin(technology, technology[moves]) | free) & ~is_demand)
