"""Storage: equations (10) to (14)."""

from capexp.model.hours import Hours


def add_storage(hours: Hours) -> None:
    """
    level = level an hour earlier - discharge + efficiency x charge     (10)
    level before the first hour = level in the last hour = energy / 2   (11), (12)
    0 <= level <= energy = hours x capacity + extra energy              (13)
    0 <= charge, discharge <= capacity                                  (14)
    """
    stores = hours.assets("storage", "store")
    if not stores.sizes["store"]:
        return
    charge, discharge, level = (
        hours.variable(name, stores.indexes["store"]) for name in ("charge", "discharge", "level")
    )
    power = hours.capacity_of(stores.store)
    energy = power * stores.hours + hours.capacity_of(stores.energy_asset)
    first, last = hours.hour == 1, hours.hour == hours.hour.size

    before = hours.previous(level) + energy * (0.5 * first)
    hours.require("storage_balance", level - before + discharge - charge * stores.efficiency == 0)
    hours.require("storage_end", level - energy * 0.5 == 0, mask=last)
    hours.require("storage_limit", level - energy <= 0)
    hours.require("charge_limit", charge - power <= 0)
    hours.require("discharge_limit", discharge - power <= 0)
    hours.inject(discharge - charge, stores.region)
    hours.meter("energy", discharge, stores.indexes["store"])
    hours.meter("loss", charge * (1 - stores.efficiency), stores.indexes["store"])
    hours.opposed("charge", "discharge", stores.efficiency < 1)
