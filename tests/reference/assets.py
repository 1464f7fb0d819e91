"""What can have capacity."""

import math
from dataclasses import dataclass, field, replace

from tests.reference.case import naming


@dataclass(frozen=True, order=True)
class Asset:
    """Named as in the results. A store's extra energy is an asset of the kind `energy`, in MWh."""

    kind: str
    technology: str
    region: str
    to_region: str = ""
    site: str = ""
    own: dict = field(default_factory=dict, compare=False, repr=False)  # its row of `sites` or `lines`
    row: dict = field(default_factory=dict, compare=False, repr=False)  # that, over its technology's

    @property
    def extra_energy(self):
        return replace(self, kind="energy")

    @property
    def lifetime(self):
        return self.row.get("lifetime", math.inf)

    @property
    def is_flexible_demand(self):
        return bool(self.row.get("max_delay") or self.row.get("max_advance"))

    @property
    def is_reservoir(self):
        return bool(self.row.get("inflow", "inflow_profile" in self.row))

    def has(self, column):
        return column in self.row or f"{column}_profile" in self.row

    def is_in(self, row):
        """Whether a row's technology, region and site reach it. Only its name reaches a line."""
        if "site" in row or self.kind == "line":
            return row.get("site") == self.site
        return (
            row.get("technology", self.technology) == self.technology
            and row.get("region", self.region) == self.region
        )


def assets(case):
    found = []
    for kind, table in ("generation", case.technologies), ("storage", case.storage):
        for row in table:
            name = row["technology"]
            sites = naming(case.sites, technology=name)
            found += [Asset(kind, name, own["region"], "", own["site"], own, row | own) for own in sites]
            found += [Asset(kind, name, region, row=row) for region in case.regions if not sites]
    for row in case.lines:
        found.append(Asset("line", "line", row["from"], row["to"], row.get("name", ""), row, row))
    return found
