"""Storage: equations (10) to (14)."""

from collections.abc import Iterator

import xarray as xr

from capexp.case.case import Case
from capexp.model.algebra import Term, scaled
from capexp.model.families.ramps import add_ramps, is_slow
from capexp.model.families.reserves import PRODUCTS, offers
from capexp.model.families.reservoirs import MISSED, add_reservoirs
from capexp.model.families.running_costs import SHAPED_CHARGE, SHAPED_OUTPUT, by_profile, output_prices
from capexp.model.families.seasonal import add_seasonal_hours
from capexp.model.family import Family
from capexp.model.hours import Hours
from capexp.model.meters import ENERGY, LOSS, Meter, Price


def _charge_counts(case: Case) -> bool:
    """Policies count even free charging: what a reservoir pumps up, what takes in carbon, what is lost."""
    assets, config, stores = case.assets, case.config, case.assets.kind.values == "storage"
    losses_count = config.clean_count.endswith("as_load") or config.carbon_rate_count != "served"
    counted = (assets.inflow.values > 0) | (assets.emission_rate.values != 0) | losses_count
    return bool(case.nodes.charge_cost.values.any() or counted[stores].any())


CHARGE = Meter("charge", needed=_charge_counts)


def add_storage(hours: Hours) -> None:
    """
    gain = step x (efficiency x charge - discharge / discharge_efficiency + inflow - spill)
    energy = hours x capacity + extra energy
    0 <= discharge <= capacity,    0 <= charge <= charge_ratio x capacity       (14)

    An `energy_only` store can fill or empty in one step.
    """
    stores = hours.assets("storage", "store")
    if not stores.sizes["store"]:
        return
    index = stores.indexes["store"]
    charge, discharge = hours.variable("charge", index), hours.variable("discharge", index)
    power = hours.capacity_of(stores.store)
    energy = scaled(power, stores.hours) + hours.capacity_of(stores.energy_asset)

    drawn = scaled(discharge, 1 / stores.discharge_efficiency)
    gain = scaled(charge, stores.efficiency) - drawn
    if stores.inflow.any():
        gain = gain + add_reservoirs(hours, stores, drawn)
    _add_level(hours, stores, scaled(gain, hours.step), energy)

    most_in, most_out = scaled(power, stores.charge_ratio), power
    if stores.energy_only.any():
        in_one_step = scaled(energy, stores.energy_only / hours.step)
        most_in = most_in + scaled(in_one_step, 1 / stores.efficiency)
        most_out = most_out + scaled(in_one_step, stores.discharge_efficiency)
    hours.require("charge_limit", charge - most_in <= 0)
    hours.require("discharge_limit", discharge - most_out <= 0)

    round_trip = stores.efficiency * stores.discharge_efficiency
    hours.inject(discharge - charge, stores.region)
    hours.meter(ENERGY, discharge, index)
    hours.meter(LOSS, scaled(charge, 1 - round_trip), index)
    hours.meter(CHARGE, charge, index)
    hours.meter_by_profile(SHAPED_OUTPUT, discharge, stores.cost_profile)
    hours.meter_by_profile(SHAPED_CHARGE, charge, stores.cost_profile)
    hours.opposed("charge", "discharge", round_trip < 1)
    hours.cancelling.append(("charge", "discharge", (round_trip == 1) & _only_net_counts(hours.case, stores)))
    add_ramps(hours, "discharge_ramp", stores, discharge)


def _only_net_counts(case: Case, stores: xr.Dataset) -> xr.DataArray:
    """Whether no price, ramp, reserve or policy tells a store's discharge from less charging."""
    index = stores.indexes["store"]
    is_priced = (case.nodes.generation_cost.values + case.nodes.charge_cost.values)[:, index].any(axis=0)
    return (stores.inflow == 0) & ~offers(case, PRODUCTS, index) & ~is_priced & ~is_slow(case)[index]


def _add_level(hours: Hours, stores: xr.Dataset, gain: Term, energy: Term) -> None:
    """
    level = kept x level a step earlier + gain,    kept = (1 - standing_loss) ^ step       (10)
    0 <= level <= energy                                                                   (13)

    The first step starts from kept x energy / 2 and the last ends at energy / 2 (11), (12); or it starts from
    kept x the last step's level; or from start_share x energy. A seasonal store starts from its `opening`.
    """
    daily, opening = ~stores.seasonal, 0
    if stores.seasonal.any():
        level, opening = add_seasonal_hours(hours, energy)
    else:
        level = hours.variable("level", stores.indexes["store"])
    kept = (1 - stores.standing_loss) ** hours.step
    first, last = hours.hour == 1, hours.hour == hours.hour.size
    last_level, follows = level.roll(hour=1), ~first | stores.cyclic & daily

    def level_before(kept: xr.DataArray) -> Term:
        start = (kept * stores.half_full / 2 + stores.start_share) * (first & daily)
        return scaled(last_level, kept * follows) + scaled(energy, start) + opening

    hours.require("storage_balance", level - level_before(kept) - gain == 0)
    hours.variables |= {"stored": level, "energy": energy, "level_before": level_before(xr.ones_like(kept))}

    if stores.half_full.any():
        end, leaks = level, last & stores.half_full & (stores.standing_loss > 0)
        if leaks.any():
            # What an idle store loses in a day may be missed, at a price, so that any plan can be dispatched.
            missed = hours.variable("missed_level", stores.indexes["store"], mask=leaks)
            most = scaled(energy, (1 - kept.prod("hour")) / 2 / hours.step)
            hours.require("missed_level_limit", missed - most <= 0, mask=leaks)
            hours.meter(MISSED, missed, stores.indexes["store"])
            end = level + scaled(missed, hours.step)
        hours.require("storage_end", end - energy * 0.5 == 0, mask=last & stores.half_full)
    hours.require("storage_limit", level - energy <= 0)


def prices(case: Case) -> Iterator[Price]:
    yield from output_prices(case, "storage", "storage_operation", "discharge_cost", ENERGY)
    charging, profile = case.nodes.charge_cost.values, case.assets.cost_profile.values
    yield from by_profile("storage_operation", "charge_cost", charging, profile, SHAPED_CHARGE, CHARGE)


FAMILY = Family(add_storage, (CHARGE,), prices)
