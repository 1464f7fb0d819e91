"""The weights of a group's assets and loads, in its policy and its limits."""

import pytest

import capexp

LINES = """name,from,to,investment_cost,existing_mw,unit_mw
    short,north,south,1,{0},{1}\nlong,north,south,1,{0},{1}"""
BASE = {
    "config": {"regions": ["north", "south"]},
    "load": "day,hour,north,south\nd,1,100,100\nd,2,50,50",
    "technologies": """technology,lifetime,investment_cost,maintenance_cost,generation_cost,emission_rate
        coal,100,1000,1,1,1\nwind,100,1000,1,0,0""",
    "sites": "site,technology,region\npass,wind,north\nridge,wind,north",
    "lines": LINES.format(0, 0),
}
GROUPS = "group,region,technology,site,weight,load_weight\n"
TAX = "group,carbon_price\ng,5"


def test_the_most_specific_row_gives_the_weight(load):
    rows = ["g,,,ridge,0,", "g,north,wind,,4,", "g,,wind,,3,", "g,north,,,2,0.5", "g,,,,0.1,", "g,,,long,9,"]
    for order in rows, rows[::-1]:
        _, group = load(**BASE, groups=GROUPS + "\n".join(order), policy=TAX).policies
        assert group.weight.tolist() == [2, 0.1, 4, 0, 9, 0]  # coal twice, pass, ridge, long, short
        assert group.member.tolist() == [True] * 5 + [False]
        assert group.load_weight.tolist() == [0.5, 1]


def test_a_load_of_weight_0_is_not_answered_for(load):
    case = load(**BASE, groups=GROUPS + "g,south,,,,\ng,,,ridge,,0", policy=TAX)
    assert case.policies[1].served.tolist() == [False, True]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("g,,coal,,2,\ng,,coal,,,", "row 3, column weight: row 2 gives the same assets a weight of 2"),
        ("g,north,,,,2\ng,,,ridge,,3", "row 3, column load_weight: row 2 gives the same region's load"),
        ("g,,,long,,2", "row 2, column load_weight: a line brings no load"),
    ],
)
def test_weights_that_conflict_or_do_nothing_are_refused(faults, rows, words):
    (fault,) = faults(**BASE, groups=GROUPS + rows, policy=TAX)
    assert fault.startswith(f"groups.csv, {words}")


def test_members_of_weight_0_neither_emit_nor_can_be_limited(load, faults):
    groups = GROUPS + "g,south,,,0,"
    (warning,) = load(**BASE, groups=groups, policy=TAX).warnings
    assert "carbon_price has no effect" in warning
    (fault,) = faults(**BASE, groups=groups, limits="group,max_total_mw\ng,5")
    assert "has only members of weight 0" in fault


@pytest.mark.parametrize("scale", [1e-10, 1, 1e9])
def test_a_limit_on_volume_is_checked_in_any_unit_of_length(load, faults, scale):
    """30 MW on each of 0.1 and 0.2 km come to 9 MW km."""
    tables = BASE | {"lines": LINES.format(30, 0)}
    tables["groups"] = f"{GROUPS}g,,,short,{0.1 * scale},\ng,,,long,{0.2 * scale},"
    case = load(**tables, limits=f"group,max_total_mw\ng,{9 * scale}")
    assert case.sums.weight.values[0, -2:] / scale == pytest.approx([0.2, 0.1])
    (fault,) = faults(**tables, limits=f"group,max_total_mw\ng,{7 * scale}")
    assert f"the best misses by {2 * scale:.6g}," in fault


def test_whole_units_count_by_their_weights(load, faults):
    """Units of 10 MW on 1.5 and 2.5 km give 15, 25, 30, 40 and so on, but nothing from 32 to 38."""
    tables = BASE | {"lines": LINES.format(0, 10), "groups": GROUPS + "g,,,short,1.5,\ng,,,long,2.5,"}
    (fault,) = faults(**tables, limits="group,min_total_mw,max_total_mw\ng,32,37")
    assert "no plan of whole units" in fault and "misses by 2," in fault
    case = load(**tables, limits="group,min_total_mw,max_total_mw\ng,38,42")
    built = capexp.solve(case, method="extensive", workers=1).tables["investments"]
    assert built.built_mw[built.kind == "line"].tolist() == [10, 10]


def test_an_edited_plan_is_held_to_the_weighted_limit_beside_a_vast_store_of_another_carrier(load):
    tables = BASE | {
        "config": {"regions": ["north", "south", "air"]},
        "load": "day,hour,north,south,air\nd,1,100,100,0\nd,2,50,50,0",
        "carriers": "region,carrier\nair,CO2",
        "storage": "technology,energy_only,energy_cost\nsky,yes,1",
        "sites": "site,technology,region,existing_mwh\npass,wind,north,\npit,coal,north,\nabove,sky,air,1e9",
        "groups": GROUPS + "g,,,short,2,\ng,,,long,5,",
    }
    case = load(**tables, limits="group,max_total_mw\ng,200")
    plan = capexp.solve(case, method="extensive", workers=1)
    built = plan.tables["investments"]
    assert built.built_mw[built.kind == "line"].tolist() == pytest.approx([0, 100])
    built.loc[built.site == "long", "built_mw"] = 3
    with pytest.raises(capexp.InputError, match="g is 15 MW x weight above the case's max_total_mw"):
        capexp.evaluate(case, plan, workers=1)
