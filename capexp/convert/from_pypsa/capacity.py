"""An asset's size, capital cost and years of service.

A fixed asset is existing capacity, whose capital cost PyPSA leaves out. An extendable one is a build in the
first period in which it is active; `objective + objective_constant` charges for all of it.
"""

import numpy as np

from capexp.convert.draft import Cells
from capexp.convert.from_pypsa.draft import NetworkDraft, Placed
from capexp.convert.from_pypsa.sizes import bounds, is_fixed
from capexp.convert.from_pypsa.source import Asset

OF_ENERGY = {"investment_cost": "energy_cost", "maintenance_cost": "energy_maintenance_cost"}
RESIZED = "Capacities and their costs are restated in what can be used, since their per-unit limits are not 1"


def place(draft: NetworkDraft, asset: Asset, placed: Placed, given: float | None = None) -> Cells:
    """The cells for the asset's size and costs. Limits go to their own table. `given` overrides the size."""
    nominal, site, scale = asset.nominal, placed.site, placed.scale
    unit = "mwh" if asset.component == "Store" else "mw"
    least, most = bounds(asset)
    if not 0 <= least <= most or least == np.inf:
        asset.refuse(f"{nominal}_min" if asset.extendable else nominal, "leaves no capacity possible", None)
    module = asset[f"{nominal}_mod"] if asset.extendable else 0
    if module > 0 and unit == "mwh":
        asset.refuse(f"{nominal}_mod", "a case has unit sizes for power, but not for energy")
    if scale != 1:
        draft.notes[RESIZED].append(site)
    draft.placed[asset] = placed

    cells = _costs(draft, asset, site, scale)
    if unit == "mwh":
        cells = {OF_ENERGY[name]: cost for name, cost in cells.items()}
    if given is None and not is_fixed(asset):
        cells |= {"unit_mw": module * scale} if module > 0 and unit == "mw" else {}
        return cells | _built(draft, asset, site, unit, least * scale, most * scale)
    return cells | _existing(draft, asset, site, unit, most * scale if given is None else given)


def _costs(draft: NetworkDraft, asset: Asset, site: str, scale: float) -> Cells:
    source, upkeep = draft.source, np.nan_to_num(asset.each("fom_cost").astype(float))
    costs = {"investment_cost": asset.each("periodized_cost") - upkeep, "maintenance_cost": upkeep}
    if not asset.extendable:
        # The price stays, unpaid, for those who go on to allow builds.
        price = np.nan_to_num(source.probability @ costs["investment_cost"], posinf=0) * is_fixed(asset)
        costs = {"investment_cost": np.array([price]), "maintenance_cost": np.zeros(1)}
    cells = {}
    for parameter, values in costs.items():
        if not np.isfinite(values).all():
            attribute = "capital_cost" if np.isnan(asset["overnight_cost"]) else "overnight_cost"
            asset.refuse(attribute, "gives no finite cost; an overnight_cost needs a discount_rate", None)
            values = np.zeros(1)
        # PyPSA takes the expectation of capital costs, even under risk aversion.
        apart = len(values) == 1 or not (source.as_days or source.network.has_risk_preference)
        base = draft.factored(values[:, None], {"parameter": parameter, "site": site}) if apart else None
        cost = source.probability @ values if base is None else base[0]
        cells[parameter] = cost * draft.clock.capital_scale(asset.periods) / scale
    return cells


def _life(asset: Asset, start: int) -> Cells:
    """From the year `start`. Without investment periods, PyPSA knows no end of life."""
    life = asset["lifetime"] + (asset["build_year"] - start if asset.source.years else 0)
    return {"lifetime": life} if 0 < life < np.inf else {}


def _built(draft: NetworkDraft, asset: Asset, site: str, unit: str, least: float, most: float) -> Cells:
    source, start = draft.source, draft.years[asset.periods.argmax()]
    cells = _life(asset, start) | ({f"max_total_{unit}": most} if most < np.inf else {})
    decided = start
    if len(source.scenarios) > source.copies and start > draft.years[0]:
        # PyPSA decides the builds of all periods before it knows the scenario.
        decided, cells["lead_time"] = draft.years[0], start - draft.years[0]
    if least:
        period = {"period": decided} if len(draft.years) > 1 else {}
        draft.rows["limits"].append({"site": site, **period, f"min_build_{unit}": least})
    for year in source.years:
        if year != decided:
            draft.rows["limits"].append({"site": site, "period": year, f"max_build_{unit}": 0})
    return cells


def _existing(draft: NetworkDraft, asset: Asset, site: str, unit: str, size: float) -> Cells:
    source, year = draft.source, draft.years[asset.periods.argmax()]
    if source.years:
        year = asset["build_year"] if asset["lifetime"] < np.inf else year
    elif len(draft.years) > 1 and asset["build_year"] > 0:
        year = asset["build_year"]
        if not year <= draft.years[0] < year + asset["lifetime"]:
            note = f"By their build_year and lifetime, these do not run in {draft.years[0]}"
            draft.notes[note].append(site)
        year = year if asset["lifetime"] < np.inf else max(year, draft.years[0])
    cells = _life(asset, year) | {f"max_build_{unit}": 0}
    if year == draft.years[0]:
        return cells | {f"existing_{unit}": size}
    draft.rows["existing"].append({"site": site, "build_year": year, unit: size})
    return cells
