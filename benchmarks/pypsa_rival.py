"""A one-period case as the same LP in PyPSA, solved whole by HiGHS's interior point.

It states what the paper's model has, with lossy lines, extra energy and a carbon cap that is not bought out.
As a program, it solves a prepared network and prints its cost in capexp's terms.
"""

import logging
import sys
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pypsa

logging.disable(logging.WARNING)  # PyPSA's and linopy's notes would bury the table
pypsa.options.api.legacy_string_dtype = True


def prepare(path: Path, file: Path) -> None:
    from capexp import load_case
    from capexp.model.costs import fleet_costs
    from capexp.model.plan import Plan

    case = load_case(path)
    assets, vintages, days = case.assets.isel(period=0), case.vintages, case.days[0]
    count, hours, years = assets.sizes["asset"], days.sizes["hour"], float(case.periods.yearly_weight[0])

    def fleet_cost(build: np.ndarray) -> float:
        plan = Plan(build[None], np.zeros((1, vintages.sizes["vintage"])))
        amounts = {"build": plan.build, "running": plan.running(case), "leaving": plan.leaving(case)}
        return sum((cost.price * amounts[cost.quantity]).sum() for cost in prices) / years

    prices = list(fleet_costs(case).values())
    fixed, existing = fleet_cost(np.zeros(count)), np.bincount(vintages.asset_index, vintages.existing, count)
    table = assets.drop_vars("annuity").to_dataframe().assign(existing=existing)
    table["capital"] = [fleet_cost(row) - fixed for row in np.eye(count)]
    table["most"] = np.minimum(table.max_total, existing + table.max_build)
    table["running"] = case.nodes.generation_cost.values[0] + table.emission_rate * float(
        case.nodes.carbon_price[0]
    )
    table["bus"], table["to_bus"] = table.region.astype(str), table.to_region.astype(str)
    live = table[table.most > 0].rename(index=str)

    network = pypsa.Network(snapshots=range(days.sizes["day"] * hours))
    network.snapshot_weightings[["objective", "generators"]] = np.tile(
        days.weight.values.repeat(hours), (2, 1)
    ).T
    load = pd.DataFrame(
        days["load"].values.reshape(len(network.snapshots), -1) * case.nodes.load_factor.values[0]
    ).rename(columns=str)
    network.add("Bus", load.columns)
    network.add("Load", load.columns, bus=load.columns, p_set=load)
    network.add(
        "Generator",
        load.columns,
        " unserved",
        bus=load.columns,
        p_nom=1,
        p_max_pu=load,
        marginal_cost=case.config.unserved_cost,
    )
    _add_plants(network, live[live.kind == "generation"], days.availability.values, case.config.ramping)
    pairs = _add_lines(network, live[live.kind == "line"]) + _add_storage(
        network, live[live.kind == "storage"], table
    )
    if np.isfinite(cap := float(case.nodes.carbon_cap[0])):
        network.add("GlobalConstraint", "cap", carrier_attribute="co2_emissions", sense="<=", constant=cap)
    sized = live[live.most > live.existing]
    network.meta = {
        "hours": hours,
        "years": years,
        "fixed": fixed - sized.capital @ sized.existing,
        "pairs": pairs,
    }
    network.export_to_netcdf(file)


def _sizes(rows: pd.DataFrame, priced: bool = True) -> dict[str, Any]:
    least = rows.existing + rows.min_build
    return {
        "p_nom": rows.existing,
        "p_nom_extendable": rows.most > rows.existing,
        "p_nom_min": least,
        "p_nom_max": rows.most,
        "capital_cost": rows.capital * priced,
    }


def _add_plants(
    network: pypsa.Network, plants: pd.DataFrame, availability: np.ndarray, ramping: bool
) -> None:
    shares = availability.reshape(len(network.snapshots), -1)[:, plants.index.astype(int)]
    network.add("Carrier", plants.index, co2_emissions=plants.emission_rate)
    network.add(
        "Generator",
        plants.index,
        bus=plants.bus,
        carrier=plants.index,
        marginal_cost=plants.running,
        p_max_pu=pd.DataFrame(shares, columns=plants.index),
        **_sizes(plants),
    )
    slow = plants.ramp_rate[(plants.ramp_rate < 1) & ramping]
    within_day = (network.snapshots % availability.shape[1] > 0)[:, None]
    for direction in ("up", "down"):
        network.generators_t[f"ramp_limit_{direction}"] = pd.DataFrame(
            np.where(within_day, slow, np.nan), network.snapshots, slow.index
        )


def _add_lines(network: pypsa.Network, lines: pd.DataFrame) -> list[str]:
    """Returns the links whose twin, named "... back", has the same size."""
    lossy = lines[lines.loss > 0]
    network.add(
        "Link",
        lines.index,
        bus0=lines.bus,
        bus1=lines.to_bus,
        efficiency=1 - lines.loss,
        p_min_pu=-1.0 * (lines.loss == 0),
        **_sizes(lines),
    )
    network.add(
        "Link",
        lossy.index,
        " back",
        bus0=lossy.to_bus,
        bus1=lossy.bus,
        efficiency=1 - lossy.loss,
        **_sizes(lossy, False),
    )
    return list(lossy.index[lossy.most > lossy.existing])


def _add_storage(network: pypsa.Network, stores: pd.DataFrame, table: pd.DataFrame) -> list[str]:
    units, tanks = stores[stores.energy_asset < 0], stores[stores.energy_asset >= 0]
    network.add(
        "StorageUnit",
        units.index,
        bus=units.bus,
        max_hours=units.hours,
        efficiency_store=units.efficiency,
        marginal_cost=units.running,
        cyclic_state_of_charge=True,
        **_sizes(units),
    )
    inside, per_mwh = tanks.index + " tank", table.capital[tanks.energy_asset].set_axis(tanks.index)
    # The store is the whole energy, so the power gives back what its own hours would cost there.
    sizes = _sizes(tanks) | {"capital_cost": tanks.capital - per_mwh * tanks.hours, "p_nom_extendable": True}
    network.add("Bus", inside)
    network.add(
        "Store",
        tanks.index,
        bus=inside.values,
        e_nom_extendable=True,
        e_cyclic=True,
        capital_cost=per_mwh,
        hours=tanks.hours,
    )
    network.add("Link", tanks.index, bus0=inside.values, bus1=tanks.bus, marginal_cost=tanks.running, **sizes)
    network.add(
        "Link",
        tanks.index,
        " back",
        bus0=tanks.bus,
        bus1=inside.values,
        efficiency=tanks.efficiency,
        p_nom_extendable=True,
    )
    return list(tanks.index)


def _further_rules(network: pypsa.Network, snapshots: pd.Index) -> None:
    """Twins are of one size, and storage ends each day half full."""
    model, hours, pairs = network.model, network.meta["hours"], list(network.meta["pairs"])
    nights = snapshots[hours - 1 :: hours]
    if pairs:
        back = model["Link-p_nom"].sel(name=[f"{name} back" for name in pairs]).assign_coords(name=pairs)
        model.add_constraints(model["Link-p_nom"].sel(name=pairs) - back == 0)
    for extendable, units in network.storage_units.groupby("p_nom_extendable"):
        size = model["StorageUnit-p_nom"].sel(name=units.index) if extendable else units.p_nom.to_xarray()
        level = model["StorageUnit-state_of_charge"].sel(snapshot=nights, name=units.index)
        model.add_constraints(level - size * (units.max_hours / 2).to_xarray() == 0)
    if len(tanks := network.stores):
        energy = model["Store-e_nom"]
        model.add_constraints(model["Store-e"].sel(snapshot=nights) - energy / 2 == 0)
        model.add_constraints(
            energy - model["Link-p_nom"].sel(name=tanks.index) * tanks.hours.to_xarray() >= 0
        )


if __name__ == "__main__":
    pypsa.options.general.allow_network_requests = False  # or it looks for its newest version online
    solved = pypsa.Network(sys.argv[1])
    options = {"solver": "hipo", "run_crossover": "off", "log_to_console": False}
    solved.optimize(
        extra_functionality=_further_rules, include_objective_constant=False, io_api="direct", **options
    )
    print((solved.objective + solved.meta["fixed"]) * solved.meta["years"])
