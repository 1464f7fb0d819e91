"""Lines. GenX measures a flow in the middle of its line, and a case at the end that sends it."""

from dataclasses import dataclass

import numpy as np

from capexp.arrays import Floats
from capexp.convert.draft import Cells
from capexp.convert.from_genx.draft import GenxDraft
from capexp.convert.from_genx.fleet import NEVER_PAID, investment
from capexp.convert.from_genx.sheet import Sheet
from capexp.convert.from_genx.source import DIFFERS, FIRST_STAGE

LOSS, NAME = "Line_Loss_Percentage", "transmission_path_name"
RESTATED = (
    "GenX measures a flow in the middle of its line, so a line with the loss L has (1 + L/2) times its MW "
    "here, at as much less for each"
)


@dataclass(frozen=True)
class Line:
    name: str
    start: int  # zones, from 0
    end: int
    sent: float  # for each MW in its middle


class Network:
    def __init__(self, draft: GenxDraft) -> None:
        """A single zone has no lines, whatever its file says."""
        self.draft, self.lines, self.sheets = draft, list[Line](), list[Sheet]()
        if len(draft.regions) > 1:
            need = draft.source.need
            self.sheets = [need(own.system, ("Network.csv",), "Network_Lines") for own in draft.source.stages]
            self._add_lines()

    def by_stage(self, column: str, **rules: float | str) -> Floats:
        """[line, stage]"""
        count = len(self.sheets[0].filled("Network_Lines"))
        return np.array([sheet.listed(column, count, "lines", **rules) for sheet in self.sheets]).T

    def steady(self, column: str, **rules: float | str) -> Floats:
        values = self.by_stage(column, **rules)
        for sheet, own in zip(self.sheets, values.T, strict=True):
            if (own != values[:, 0]).any():
                self.draft.source.refuse(sheet.path, column, DIFFERS, FIRST_STAGE)
        return values[:, 0]

    def _add_lines(self) -> None:
        draft, sheet = self.draft, self.sheets[0]
        if sheet.has("Network_zones") and len(sheet.filled("Network_zones")) != len(draft.regions):
            message = f"the demand has {len(draft.regions)} zones; list each here, and no other"
            raise sheet.error(None, "Network_zones", message)
        if not (rows := sheet.filled("Network_Lines")):
            return
        if (repeats := sheet.texts("Network_Lines")[rows].duplicated()).any():
            raise sheet.error(
                repeats.idxmax(), "Network_Lines", "an earlier line has this number; change one"
            )
        if draft.settings["Trans_Loss_Segments"] > 1:
            remedy = f"takes the linear losses of {LOSS}, or none if that column is missing"
            draft.source.refuse_setting("Trans_Loss_Segments", "a case's losses are not quadratic", remedy)
        is_lossless = draft.settings["Trans_Loss_Segments"] > 1 and not sheet.has(LOSS)
        loss = np.zeros(len(rows)) if is_lossless else self.steady(LOSS, minimum=0, below=1)
        if loss.any():
            draft.source.note(RESTATED)
        for row, (start, end), half in zip(rows, self._ends(rows), loss / 2, strict=True):
            name = sheet.texts(NAME).at[row] if sheet.has(NAME) else ""
            name = draft.site_names.new(name or f"{draft.regions[start]} to {draft.regions[end]}", "line")
            self.lines.append(Line(name, start, end, 1 + half))
        sizes = self._under_power_flow() if draft.settings["DC_OPF"] else self._sizes()
        for line, cells, own in zip(self.lines, sizes, loss, strict=True):
            keys = {"name": line.name, "from": draft.regions[line.start], "to": draft.regions[line.end]}
            losses = {"loss": own / line.sent, "shared_capacity": "yes"} if own else {}
            draft.rows["lines"].append(keys | losses | cells)

    def _ends(self, rows: list[int]) -> list[tuple[int, int]]:
        sheet, count = self.sheets[0], len(self.draft.regions)
        if sheet.has("z1") and not sheet.has("Start_Zone"):
            signs = np.array([self.steady(f"z{zone + 1}") for zone in range(count)]).T
            column, starts, ends = "z1", signs.argmax(axis=1), signs.argmin(axis=1)
            wrong = (np.sort(signs) != [-1, *[0] * (count - 2), 1]).any(axis=1)
        else:
            rules: Cells = {"kind": "integer", "minimum": 1, "maximum": count}
            column = "End_Zone"
            starts, ends = (self.steady(own, **rules).astype(int) - 1 for own in ("Start_Zone", column))
            wrong = starts == ends
        if wrong.any():
            message = "a line must lead from one zone to another" + "; mark them 1 and -1" * (column == "z1")
            raise sheet.error(rows[wrong.argmax()], column, message)
        return list(zip(starts.tolist(), ends.tolist(), strict=True))

    def _sizes(self) -> list[Cells]:
        draft, existing = self.draft, self.by_stage("Line_Max_Flow_MW", minimum=0)
        room = annuity = rate = recovery = existing * 0
        most = existing + np.inf
        if draft.settings["NetworkExpansion"]:
            room = np.maximum(self.by_stage("Line_Max_Reinforcement_MW"), 0)
            annuity = self.by_stage("Line_Reinforcement_Cost_per_MWyr")
        if draft.settings["NetworkExpansion"] and draft.staged:
            rate = self.by_stage("WACC", minimum=0, below=1)
            recovery = self.by_stage("Capital_Recovery_Period", minimum=0)
            possible = self.by_stage("Line_Max_Flow_Possible_MW")
            room = room * (possible > existing)
            most = np.where(room > 0, possible, np.inf)
            for at, stage in np.argwhere((recovery < 1) & (annuity > 0) & (room > 0)):
                sheet, column = self.sheets[stage], "Capital_Recovery_Period"
                raise sheet.error(sheet.filled(column)[at], column, NEVER_PAID)
        elif len(draft.years) > 1:  # the one year's room is shared by the periods of --periods
            most = np.where(room > 0, existing + room, np.inf)
        sizes = []
        for at, line in enumerate(self.lines):
            cost = investment(draft, annuity[at], rate[at], recovery[at]) / line.sent
            cells = {"existing_mw": existing[at, 0] * line.sent} | draft.costs(
                line.name, investment_cost=cost
            )
            cells |= draft.ceiling(line.name, "max_build_mw", room[at] * line.sent)
            sizes.append(cells | draft.ceiling(line.name, "max_total_mw", most[at] * line.sent))
        return sizes

    def _under_power_flow(self) -> list[Cells]:
        """A limit on the angle is one on the flow. A line without capacity holds its ends' angles equal."""
        if self.draft.settings["NetworkExpansion"]:
            self.draft.source.note("As in GenX, DC_OPF turns NetworkExpansion off")
        stiffness = self.steady("Line_Voltage_kV", above=0) ** 2 / self.steady("Line_Reactance_Ohms", above=0)
        limits = stiffness * self.steady("Angle_Limit_Rad", minimum=0)
        limits = np.minimum(limits, self.by_stage("Line_Max_Flow_MW", minimum=0)[:, 0])
        if not limits.all():
            self.draft.config["line_outages"] = "closed"
        return [
            {"investment_cost": 0, "max_build_mw": 0, "reactance": 1 / (own * line.sent)}
            | ({"existing_mw": limit * line.sent} if limit else {"existing_mw": 1, "availability": 0})
            for line, own, limit in zip(self.lines, stiffness, limits, strict=True)
        ]
