"""The draft of a case that is made from GenX's inputs, whose stages become periods."""

import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from capexp.arrays import Floats
from capexp.convert.draft import UNDATED_YEAR, Cells, Draft
from capexp.convert.from_genx.clock import Clock
from capexp.convert.from_genx.folder import find
from capexp.convert.from_genx.resources import Resource
from capexp.convert.from_genx.zones import zone_names, zone_of

PARAMETERS = {"discharge_cost": "generation_cost"}  # where the costs table has another name for a column
VARIABILITY = "Generators_variability.csv"


class GenxDraft(Draft):
    tool, noun = "GenX", "folder"

    def __init__(self, clock: Clock, resources: list[Resource], periods: Sequence[int]) -> None:
        self.clock, self.source, self.resources = clock, clock.source, resources
        self.settings = clock.source.settings
        self.staged = bool(self.settings["MultiStage"])
        self.lengths = np.array(self.settings["StageLengths"] if self.staged else [1])  # of the stages
        years = list(periods) or (UNDATED_YEAR + self.lengths.cumsum() - self.lengths).tolist()
        super().__init__(years, clock.days, np.ones(clock.length))
        self.regions = [self.add_region(name) for name in zone_names(clock, resources)]
        self.placed: dict[Resource, list[Cells]] = defaultdict(list)  # the rows of the sites of each
        self.operators: dict[Resource, Resource] = {}  # for each further bin of wind or sun, the first
        # Here and in the policy table, a price of None is that of a hard limit, which is known only at last.
        self.config: Cells = {}  # the settings that the parts of the conversion call for
        self._policies: dict[str, list[Cells]] = {}  # by group, the cells of each stage

    def add_site(self, table: str, resource: Resource, row: Cells) -> None:
        self.sites[table].append(row)
        self.placed[resource].append(row)

    def add_policy(self, group: str, stages: Sequence[Cells]) -> None:
        """The system, whose name is blank, gathers several policies in one row."""
        earlier = self._policies.get(group, [{}] * len(stages))
        self._policies[group] = [old | new for old, new in zip(earlier, stages, strict=True)]
        self.rows["policy"] = [
            ({"group": name} if name else {}) | row
            for name, own in self._policies.items()
            for row in self.by_period(own)
        ]

    def zone(self, resource: Resource) -> int:
        return zone_of(resource, len(self.regions))

    def by_period(self, stages: Sequence[Cells]) -> list[Cells]:
        """Rows for these cells of each stage: one if all agree, and none for a stage without cells."""
        if all(own == stages[0] for own in stages):
            return [dict(stages[0])] * bool(stages[0])
        return [{"period": year} | own for year, own in zip(self.years, stages, strict=True) if own]

    def costs(self, site: str, **columns: Floats) -> Cells:
        """The cells of the first stage's costs. Later ones that differ go to the costs table."""
        for column, values in columns.items():
            keys = {"parameter": PARAMETERS.get(column, column), "site": site}
            for year, value in zip(self.years, values, strict=False):
                if value != values[0]:
                    self.rows["costs"].append(keys | {"period": year, "value": value})
        return {column: values[0] for column, values in columns.items()}

    def limit(self, keys: Cells, column: str, values: Floats) -> None:
        """Rows of the limits table, for the stages in which the limit is finite."""
        stages = [{column: value} if np.isfinite(value) else {} for value in values]
        self.rows["limits"] += [keys | row for row in self.by_period(stages)]

    def ceiling(self, site: str, column: str, values: Floats) -> Cells:
        """As `limit`, but a cell of the site's own row if all stages agree."""
        if (values == values[0]).all():
            return {column: values[0]} if np.isfinite(values[0]) else {}
        self.limit({"site": site}, column, values)
        return {}

    def variability(self, resource: Resource) -> Floats | None:
        """None if no stage has a series for it. GenX then takes 1."""
        stages = []
        for stage, year in zip(self.source.stages, self.clock.years, strict=True):
            sheet = self.source.need(stage.series, (VARIABILITY,), "Time_Index")
            has = sheet.has(resource.name)
            stages.append(sheet.listed(resource.name, year.hours, "hours", minimum=0) if has else None)
        if all(own is None for own in stages):
            return None
        hours = (year.hours for year in self.clock.years)
        return self.clock.series(
            [np.ones(n) if own is None else own for own, n in zip(stages, hours, strict=True)]
        )

    def variability_file(self) -> Path:
        return find(self.source.stages[0].series, VARIABILITY) or self.source.root

    def technology_of(self, resource: Resource, kind: str) -> str:
        """As a planner would group it: by a column that says, or by its name without zone and number."""
        places = filter(None, (self.regions[self.zone(resource)], resource.text("region")))
        bare = re.sub(rf"(?i)^({'|'.join(map(re.escape, places))})[_ -]+(?=.)", "", resource.name)
        labels = [
            resource.text("technology"),
            "" if bare != resource.name else resource.text("Resource_Type"),
        ]
        labels = [own.strip("_ ") for own in labels if any(map(str.isalpha, own))]
        return self.technology(labels[0] if labels else re.sub(r"(?<=.)[_ ]\d+$", "", bare), kind)
