"""The worst days, and the data from which hours.js draws any day."""

import base64
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from capexp.arrays import Floats, Ints
from capexp.pages import units
from capexp.pages.colours import EXISTING
from capexp.pages.evaluation_data import EvaluationData

WORST_DAYS = 10
MAX_BYTES = 5_000_000  # the hourly data may take this much of a page, so that it can still be mailed
SYSTEM = "Whole system"
CURTAILED = "#e6efd9"
STRIPES = "repeating-linear-gradient(-45deg, #e0001b 0 2px, white 2px 4px)"  # unlike any technology's colour


def ranked_days(run: EvaluationData) -> pd.DataFrame:
    """By position in `hours.days`, the worst first: by unserved energy, then price, then peak load."""
    hours = run.hours
    load, unserved = hours.load.sum(axis=2), hours.unserved.sum(axis=2)
    energy = load @ hours.steps
    days = hours.days.assign(
        period=np.array(run.case.periods)[hours.days.period],
        unserved_mwh=unserved @ hours.steps,
        shortfall_hours=(unserved > 0) @ hours.steps,
        peak_load_mw=load.max(axis=1),
        mean_price=(hours.system_price * load) @ hours.steps / np.where(energy > 0, energy, np.nan),
        highest_price=hours.price.max(axis=(1, 2)),
    )
    order = days[["unserved_mwh", "mean_price", "peak_load_mw"]].round(6)  # so that noise breaks no tie
    return days.loc[order.sort_values(list(order), ascending=False, kind="stable").index]


def viewer_data(run: EvaluationData, ranked: pd.DataFrame) -> dict[str, Any]:
    hours, regions = run.hours, list(run.case.regions)
    layers = [(name, run.colours[name], values) for name, values in hours.output.items()]
    layers += [("imports less exports", EXISTING, hours.imports), ("unserved", STRIPES, hours.unserved)]
    series = [*(values for *_, values in layers), hours.curtailed, hours.load, hours.price]
    if len(regions) > 1:
        systems = [*(values.sum(axis=2) for values in series[:-1]), hours.system_price]
        systems[len(hours.output)][abs(systems[len(hours.output)]) < 1e-6 * hours.load.max()] = 0
        places = [(SYSTEM, systems)]
    else:
        places = []
    places += [(region, [values[:, :, at] for values in series]) for at, region in enumerate(regions)]

    varying = sum(np.ptp(values, axis=1) > 0 for _, own in places for values in own)
    sizes = 4 * len(hours.steps) * np.asarray(varying) + 8 * len(places) * len(series)
    periods = []
    for period, year in enumerate(run.case.periods):
        days, worst = hours.of_period(period), ranked[ranked.period == year]
        kept = _kept(days, worst, sizes, MAX_BYTES / len(run.case.periods))
        periods.append(
            {
                "year": year,
                "count": len(days),
                "worst": int(worst.index[0]),
                "days": [
                    {
                        "id": day,
                        "name": hours.days.day[day],
                        "weight": hours.days.weight[day],
                        "isShort": bool(hours.unserved[day].any()),
                        "places": [[_packed(values[day]) for values in own] for _, own in places],
                    }
                    for day in kept.tolist()
                ],
            }
        )
    sizes_mw = [max(abs(values).max() for values in own[:-1]) for _, own in places]
    return {
        "steps": hours.steps.tolist(),
        "layers": [{"name": name, "colour": colour} for name, colour, _ in layers],
        "linesLayer": len(hours.output),
        "curtailedColour": CURTAILED,
        "worstDays": ranked.index[:WORST_DAYS].tolist(),
        "places": [
            {
                "name": name,
                "isSystem": at < len(places) - len(regions),
                "power": asdict(units.power(size)),
                "energy": asdict(units.energy(size * hours.steps.sum())),
            }
            for at, ((name, _), size) in enumerate(zip(places, sizes_mw, strict=True))
        ],
        "priceUnit": units.price(1, run.currency, "MWh").label,
        "periods": periods,
    }


def _kept(days: Ints, worst: pd.DataFrame, sizes: Ints, room: float) -> Ints:
    """All the days if there is room, and otherwise the worst, the peak's, and others at even intervals."""
    if sizes[days].sum() <= room:
        return days
    chosen = np.union1d(worst.index[:WORST_DAYS], [worst.peak_load_mw.idxmax()])
    others = np.setdiff1d(days, chosen)
    count = int(max(room - sizes[chosen].sum(), 0) / sizes[days].mean())
    return np.union1d(chosen, others[np.linspace(0, len(others) - 1, min(count, len(others))).astype(int)])


def _packed(values: Floats) -> str:
    """Each number as the first three bytes of its float, which hold nearly five digits, in four characters.

    A constant is stated once, and zero not at all.
    """
    if (values == values[0]).all():
        values = values[: int(values[0] != 0)]
    rounded = values.astype(np.float32).view(np.uint32) + 0x80
    return base64.b64encode(rounded.astype(">u4").view(np.uint8).reshape(-1, 4)[:, :3].tobytes()).decode()
