"""How fast output, discharge or flow can change without commitment: constraint (8)."""

from tests.reference.reserves import downward, upward


def ramp_shares(asset, hours):
    """The shares of capacity by which it can rise and fall in a step of this length."""
    up = asset.row.get("ramp_rate", float("inf"))
    return min(1, hours * up), min(1, hours * asset.row.get("ramp_down_rate", up))


def taken_by_reserves(asset, held, t, ring):
    """The MW of the ramp up, and of the ramp down, that reserves take."""
    rule = asset.row.get("reserve_ramping", "both")
    if rule == "neither":
        return 0, 0
    if rule == "both":
        return upward(held, t), downward(held, t)
    before = {name: series[t - 1] if t > 0 or ring else 0 for name, series in held.items()}
    change = held["regulation"][t] - before["regulation"]
    return held["up_reserve"][t] + change, before["up_reserve"] + held["down_reserve"][t] - change


def limit_ramps(operation, asset, day, mw, held):
    case, program = operation.case, operation.program
    if not case.ramping:
        return
    capacity = operation.fleet.usable(operation.period, asset)
    for t in day.steps if case.cyclic_ramps else day.steps[1:]:
        up, down = ramp_shares(asset, day.hours[t])
        taken_up, taken_down = taken_by_reserves(asset, held, t, case.cyclic_ramps)
        if up < 1:
            program.at_most(mw[t] - mw[t - 1] + taken_up, up * capacity)
        if down < 1:
            program.at_most(mw[t - 1] - mw[t] + taken_down, down * capacity)
