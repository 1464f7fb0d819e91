"""What each row of the scenarios table changes."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from capexp.case.read.asset_rows import find_parameters
from capexp.case.read.groups import Groups
from capexp.case.read.inputs import ALL, Inputs
from capexp.case.read.names import NO_TECHNOLOGY, Technologies, filled
from capexp.case.schema import EVENT_PARAMETERS, POLICY_FIELDS

KEYS = ("technology", "region", "site", "fuel", "group")


@dataclass(frozen=True, order=True)
class Effect:
    parameter: str
    technology: int
    region: int
    site: int
    fuel: int
    group: int
    sets: bool  # a value rather than a factor
    number: float
    row: int

    @property
    def target(self) -> tuple[str | int, ...]:
        return self.parameter, self.technology, self.region, self.site, self.fuel, self.group


def check_effects(
    inputs: Inputs, technologies: Technologies, fuels: list[str] | None, groups: Groups
) -> list[Effect | None]:
    """One for each row, or None where it has no effect."""
    rows = inputs["scenarios"]
    found = find_parameters(rows, EVENT_PARAMETERS, "a parameter")
    chosen = technologies.select(rows, inputs.config.regions)
    fuel, group = rows.find("fuel", fuels, "in the fuels table"), groups.find(rows)
    parameter, factor, value = rows.keys("parameter"), rows["factor"], rows["value"]
    has_factor, has_value, good = filled(factor), filled(value), rows.good
    has = {key: filled(rows[key]) for key in KEYS}
    named, policy, added = found != ALL, np.isin(parameter, list(POLICY_FIELDS)), parameter == "added_load"

    def reject(wrong: Any, column: str, message: str) -> None:
        rows.reject(wrong & good, column, lambda row: message.format(parameter[row]))

    stray = (has_factor & (factor != 1)) | has_value | np.any(list(has.values()), axis=0)
    reject(~named & stray, "parameter", "is blank, but the row has an effect; name what it changes")
    reject(named & ~added & ~has_factor & ~has_value, "factor", "is blank; say what multiplies {}")
    reject(policy & has_factor & has_value, "value", "a row has a factor or a value, not both; blank one")
    reject(named & ~policy & ~added & has_value, "value", "only a policy can be set, not {}; use a factor")
    reject(added & (has_factor | ~has_value), "value", "{} is an amount; give its MW here, and no factor")
    reject(added & ~has["region"], "region", "is blank; name the region that gets the {}")
    of_no_asset = policy | added | (parameter == "load")
    no_technology = of_no_asset | (parameter == "line_cost")
    reject(no_technology & has["technology"], "technology", "{} has no technology; leave this blank")
    reject(of_no_asset & has["site"], "site", "{} has no site; leave this blank")
    message = "{} holds for the whole system; leave this blank, and for one region name it under `group`"
    reject(policy & has["region"], "region", message)
    reject(named & ~policy & has["group"], "group", "only a policy has a group, not {}; leave this blank")
    reject(named & (parameter != "fuel_price") & has["fuel"], "fuel", "{} has no fuel; use fuel_price")

    stored, line = technologies.is_storage(chosen.technology), chosen.technology == NO_TECHNOLOGY
    plant, of_plants = (chosen.technology >= 0) & ~stored, np.isin(parameter, ["availability", "fuel_price"])
    inflow = parameter == "inflow"
    for column, own in ("technology", ~has["site"]), ("site", has["site"]):
        reject(own & of_plants & stored, column, "storage has no {}; name a generation technology")
        reject(own & inflow & (plant | line), column, "only storage has {}; name a reservoir")
    reject(of_plants & line, "site", "no event can change a line's {}; name a site of generation")
    reject((parameter == "line_cost") & has["site"] & ~line, "site", "{} is for lines; use investment_cost")
    for name, field in POLICY_FIELDS.items():
        highest = field.cells.maximum or field.cells.below or np.inf
        message = f"{{}} is at most {highest:g}; write a percentage with %, or as a share"
        reject((parameter == name) & (value > highest), "value", message)
        lowest = field.cells.minimum or 0
        reject((parameter == name) & (value < lowest), "value", f"{{}} is at least {lowest:g}; raise this")
    reject(added & (value < 0), "value", "{} is at least 0; to lower the load, use a factor on `load`")

    effects: list[Effect | None] = [None] * len(rows)
    for row in np.flatnonzero(named).tolist():
        keys = chosen.technology[row], chosen.region[row], chosen.site[row], fuel[row], group[row]
        number = value[row] if has_value[row] else factor[row]
        effects[row] = Effect(parameter[row], *keys, has_value[row], number, row)
    return effects
