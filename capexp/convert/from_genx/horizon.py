"""The settings of the case, and the notes that say how its time and money follow from GenX's."""

import numpy as np

from capexp.case.money import present_years
from capexp.convert.draft import Cells, ConvertOptions, firm_price
from capexp.convert.from_genx.demand import segments
from capexp.convert.from_genx.draft import GenxDraft
from capexp.convert.from_genx.settings import FLAG, VERSION
from capexp.convert.write import tidy_number
from capexp.words import counted


def price_hard_limits(draft: GenxDraft) -> float:
    """One price stands for all of GenX's hard limits, and is above every price that it states."""
    resources, rows = draft.resources, draft.rows["policy"]
    stated = [own["cost"] for own in segments(draft)]
    stated += [
        row[key] / 10 for row in rows for key in row if key.endswith(("_cost", "_buyout")) and row[key]
    ]
    columns = [f"{kind}_Cost_per_MWyr" for kind in ("Inv", "Fixed_OM")]
    capital = max(
        (sum(abs(own.by_stage(column)).max() for column in columns) for own in resources), default=0
    )
    rarest = min(year.weights[year.weights > 0].min() / year.length for year in draft.clock.years)
    price = firm_price(max(stated), capital / (1 if draft.clock.clustered else rarest))
    for row in (*rows, draft.config):
        row |= {key: price for key, value in row.items() if value is None}
    return price


def settings_of(draft: GenxDraft, name: str, options: ConvertOptions, price: float) -> Cells:
    years, scale = draft.years, draft.clock.scale
    settings: Cells = {"format": 1, "name": name, "regions": draft.regions, "periods": years}
    rate = draft.settings["WACC"] if draft.staged else 0
    if options.periods:
        settings |= options.horizon()
    else:
        settings |= {"end_year": years[-1] + int(draft.lengths[-1]), "discount_rate": rate}
        if (scale != 1).any():
            discount = (1.0 + rate) ** (years[0] - np.array(years))
            weights = discount * present_years(draft.lengths, rate) / scale
            settings["period_weights"] = list(map(tidy_number, weights))
        elif draft.staged:
            settings["discounting"] = "yearly"
    settings |= {"investment_basis": "overnight" if draft.staged else "yearly", "retirement": "immediate"}
    settings |= {"cyclic_ramps": True, "surplus_cost": tidy_number(price), "firm_price": tidy_number(price)}
    return settings | {key: tidy_number(value) for key, value in draft.config.items()}


def notes_of(draft: GenxDraft, options: ConvertOptions, price: float, is_same: bool) -> list[str]:
    """`is_same` says whether nothing was dropped."""
    clock, release = draft.clock, ".".join(map(str, draft.source.version))
    notes = [f"The equations are those of GenX {release}."]
    if VERSION not in draft.settings.given:
        notes[0] += f" For another release's, add {FLAG} {VERSION}=0.4.5 or the like."
    if options.periods:
        notes.append(
            f"GenX's year is repeated in {counted(len(draft.years), 'period')}, discounted at "
            f"{100 * options.discount_rate:g}%. Each can build and retire, and nothing ages."
        )
    elif draft.staged:
        notes.append(
            f"GenX's stages have no dates, so the periods begin in {draft.years[0]}. Each investment_cost "
            "is the worth of the annuities that fall within the horizon. GenX reports a lower bound on its "
            "optimum, within its ConvergenceTolerance."
        )
    elif is_same and not options.days:
        notes.append("The case's optimum is GenX's objective, in dollars, unless a note here says otherwise.")
    if (clock.scale != 1).any():
        hours = ", ".join(dict.fromkeys(f"{year.weights.sum():,.10g}" for year in clock.years))
        back = "" if options.periods else ", and period_weights scales the total back"
        notes.append(
            f"The periods stand for {hours} hours, so weights, fixed costs and caps are made yearly{back}."
        )
    if options.days and any(len(year.weights) > 1 for year in clock.years):
        mapped = all(year.order is not None for year in clock.years)
        order = "in the order of Period_map.csv" if mapped else "each about as often as its weight says"
        notes.append(
            f"For --days, GenX's periods are first laid out over a year, {order}, and cut into days. Only "
            "stores with LDS then carry energy from one day to the next."
        )
    if options.days:
        notes.append("Commitment, ramps and flexible demand come round within each day.")
    notes.append(
        f"GenX's hard limits on operation become a price of {price:,.0f}. A solve warns if it is paid."
    )
    return notes
