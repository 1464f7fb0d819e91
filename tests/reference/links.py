"""A line's ends, and what a converter among lines delivers to a group."""

from tests.reference.case import carrier, naming


def efficiency(line):
    return line.row.get("efficiency", 1 - line.row.get("loss", 0))


def further_ends(case, line):
    return naming(case.ends, line=line.site)


def ends(case, line, day):
    """Each end's region, with what it gets in each step for a MW that is sent forward."""
    arriving = [efficiency(line) * value for value in day.profile(line.row.get("efficiency_profile"))]
    further = [(row["region"], day.series(row, "efficiency")) for row in further_ends(case, line)]
    return [(line.region, [-1 for _ in day.steps]), (line.to_region, arriving), *further]


def is_converter(case, line):
    return (
        carrier(case, line.region) != carrier(case, line.to_region)
        or bool(further_ends(case, line))
        or "efficiency_profile" in line.row
        or efficiency(line) <= 0
    )


def delivery(case, line, group):
    """What counts for the group of each MW that a converter sends from outside its regions."""
    rows = further_ends(case, line)
    varies = any("efficiency_profile" in row for row in [line.row, *rows])
    is_two_way = not line.row.get("one_way") and not line.row.get("reversible")
    if varies or is_two_way or line.region in group.regions or not is_converter(case, line):
        return 0
    ratios = [(line.to_region, efficiency(line)), *((row["region"], row["efficiency"]) for row in rows)]
    arriving = sum(ratio for region, ratio in ratios if ratio > 0 and region in group.regions)
    return group.weight_of_line(line) * arriving
