"""The system and the groups that policies and limits apply to."""

from tests.reference.assets import assets
from tests.reference.case import POWER, carrier, naming, power_regions


class Group:
    """Without a name it is the system.

    `members` and `suppliers` give each asset's weight, and `regions` the weight of each load that it answers
    for. Suppliers are the plants and stores that can serve such a load's carrier.
    """

    def __init__(self, case, name):
        if name is None:
            self.members = dict.fromkeys(assets(case), 1)
            self.regions = dict.fromkeys(power_regions(case), 1)
        else:
            implicit = {"region" if name in case.regions else "technology": name}
            rows = naming(case.groups, group=name) or [implicit]
            self.members = {
                asset: max(covering, key=specificity).get("weight", 1)
                for asset in assets(case)
                if (covering := [row for row in rows if asset.is_in(row)])
            }
            stated_last = sorted(rows, key=lambda row: "load_weight" in row)
            weights = {
                region: row.get("load_weight", 1) for row in stated_last for region in answered_by(case, row)
            }
            self.regions = {region: weight for region, weight in weights.items() if weight > 0}
        carriers = {carrier(case, region) for region in self.regions} or {POWER}
        self.suppliers = {
            asset: weight
            for asset, weight in self.members.items()
            if asset.kind != "line" and carrier(case, asset.region) in carriers
        }

    def weight_of_line(self, line):
        """A line that is no member is an import, and counts once."""
        return self.members.get(line, 1)


def specificity(row):
    return "site" in row, "technology" in row, "region" in row


def answered_by(case, row):
    if "site" in row:
        return [site["region"] for site in naming(case.sites, site=row["site"])]
    return [row["region"]] if "region" in row else power_regions(case)
