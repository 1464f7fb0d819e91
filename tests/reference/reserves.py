"""The operating reserves that one plant or store holds through a day."""

from tests.reference.program import total

PRODUCTS = ["regulation", "up_reserve", "down_reserve"]


def offered(operation, asset):
    """The products that it can hold, of those that some policy asks for at some node."""
    return {name for name in PRODUCTS if name in operation.needs and asset.row.get(f"max_{name}")}


def nothing(day):
    return dict.fromkeys(PRODUCTS, day.zeros)


def hold(operation, asset, day, sizes):
    """A series for each product, of at most its share of `sizes`."""
    held = day.held[asset] = nothing(day)
    for name in sorted(offered(operation, asset)):
        held[name] = operation.program.up_to([asset.row[f"max_{name}"] * mw for mw in sizes])
        operation.pay("operating_reserves", asset.row.get(f"{name}_cost", 0) * day.yearly(held[name]))
    return held


def split(operation, store, day, held):
    """The parts that a store holds by changing its discharge, and by changing its charge."""
    discharging, charging = dict(held), nothing(day)
    if store.row.get("charge_ratio", 1) > 0:
        for name in sorted(offered(operation, store)):
            charging[name] = operation.program.up_to(held[name])
            discharging[name] = [held[name][t] - charging[name][t] for t in day.steps]
    return discharging, charging


def upward(held, t):
    return total([held["regulation"][t], held["up_reserve"][t]])


def downward(held, t):
    return total([held["regulation"][t], held["down_reserve"][t]])
