"""Policy for groups, and limits on sums."""

import numpy as np
import pytest

from capexp.case import size_limits

THREE = {"regions": ["north", "south"], "periods": [2030, 2040, 2050], "end_year": 2060}
BASE = {
    "load": "day,hour,north,south\nd,1,1,1\nd,2,1,1",
    "technologies": """technology,lifetime,investment_cost,maintenance_cost,generation_cost,emission_rate
        coal,100,1,1,1,1\nwind,100,1,1,0,0""",
    "sites": "site,technology,region,max_total_mw\nridge,wind,north,30\npass,wind,north,20",
    "existing": "technology,region,build_year,mw\ncoal,north,2000,50\ncoal,south,2000,70",
    "groups": "group,region,technology,site\nmixed,south,coal,\nmixed,,,ridge",
}
LIMITS = "technology,group,period,min_total_mw,max_total_mw,min_build_mw,max_build_mw\n"


def test_each_group_has_its_own_members_regions_and_events(load):
    policy = "group,period,carbon_cap,carbon_buyout\n,,900,1\nMixed,,50,2\nmixed,2050,10,\nsouth,2040,5,3"
    events = """event,period,revealed,outcome,probability,parameter,group,factor,value
        e,2040,before,x,1,carbon_cap,mixed,0.5,\ne,2040,before,x,1,carbon_price,coal,,8"""
    system, mixed, south, coal = load(THREE, **BASE, policy=policy, scenarios=events).policies
    assert [own.group for own in (system, mixed, south, coal)] == ["", "mixed", "south", "coal"]
    assert system.values["carbon_cap"].tolist() == [900] * 3
    assert mixed.values["carbon_cap"].tolist() == [50, 25, 5]
    assert south.values["carbon_buyout"].tolist() == [0, 3, 0]
    assert coal.values["carbon_price"].tolist() == [0, 8, 8]
    assert mixed.member.tolist() == [False, True, False, True] and mixed.served.all()
    assert south.member.tolist() == [False, True, False, False] and south.served.tolist() == [False, True]


def test_a_limit_on_a_region_with_several_sites_holds_for_their_sum(load):
    case = load(THREE, **BASE, limits=LIMITS + "wind,,2040,,35,,")
    assert case.sums.weight.values.tolist() == [[0, 0, 1, 1]]
    assert case.sums.most.values.tolist() == [[np.inf, 35, np.inf]]
    assert case.assets.max_total.values[2:, 1].tolist() == [20, 30]


def test_a_sites_potential_survives_a_looser_row(load):
    assert load(THREE, **BASE, limits="site,max_total_mw\nridge,99").assets.max_total.values[3, 0] == 30


@pytest.mark.parametrize(
    ("config", "rows"),
    [
        ({}, "coal,,2040,,0,,"),
        ({}, ",coal,2040,,10,,\n,coal,2050,200,,,"),
        ({"retirement": "immediate"}, ",coal,,,0,,"),
        ({}, ",wind,2030,50,,,"),
        ({}, ",coal,2040,100,100,,0\n,mixed,2040,,30,,"),  # more coal in the north, decided in 2030
    ],
)
def test_limits_that_need_builds_or_retirements_are_accepted(load, config, rows):
    tables = BASE if "mixed" in rows else BASE | {"groups": None}
    assert load(THREE | config, **tables, limits=LIMITS + rows).warnings == ()


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"limits": LIMITS + "coal,,2030,,0,,"}, ["row 2, column max_total_mw", "`retirement: immediate`"]),
        ({"limits": LIMITS + ",coal,2030,,100,,"}, ["limit on coal in 2030, given", "misses by 20"]),
        ({"limits": LIMITS + ",wind,2040,51,,,"}, ["row 2 of", "row 3 of", "sites.csv", "misses by 1,"]),
        (
            {"limits": LIMITS + ",coal,2040,,10,,\n,wind,,,40,,\n,coal,2050,30,,,\n,coal,,,,,5"},
            ["limits.csv, row", "misses by 15"],
        ),
        ({"limits": LIMITS + "coal,mixed,,,5,,"}, ["column technology: must be blank in a row with a group"]),
        ({"limits": LIMITS + ",mixd,,,5,,"}, ["did you mean 'mixed'"]),
        ({"limits": "technology,max_total_mwh\ncoal,1"}, ["applies to the extra energy"]),
        ({"policy": "group,carbon_cap\nsouth,5"}, ["needs a positive carbon_buyout"]),
        ({"policy": "group,carbon_price\nsouth,5\nSouth,6"}, ["same group and period"]),
        ({"policy": "group,carbon_price\nnorth,5", "groups": "group,region\nnorth,north"}, ["rename it"]),
        (
            {"policy": "group,reserve_margin,reserve_shortfall_cost\nsouth,0.1,5"},
            ["row 2, column capacity_cr"],
        ),
    ],
)
def test_one_mistake_is_one_fault(faults, tables, words):
    [fault] = faults(THREE, **BASE | tables)
    assert [word for word in words if word not in fault] == []


def test_a_conflict_names_no_row_that_is_innocent(faults):
    rows = ",coal,2040,,10,,\n,wind,,,40,,\n,coal,2050,30,,,\n,coal,,,,,5"
    [fault] = faults(THREE, **BASE, limits=LIMITS + rows)
    assert [row for row in range(2, 6) if f"row {row}" in fault] == [2, 4, 5]


def test_each_conflict_is_a_fault_of_its_own(faults):
    coal, wind = faults(THREE, **BASE, limits=LIMITS + ",coal,2030,,100,,\n,wind,2030,51,,,")
    assert "on coal" in coal and "misses by 20," in coal and "sites.csv" not in coal
    assert "on wind" in wind and "misses by 1," in wind


def test_a_groups_limit_bounds_a_subsidy(load):
    costs = "parameter,technology,value\ninvestment_cost,coal,-500"
    assert load(THREE, **BASE, costs=costs, limits=LIMITS + ",coal,,,,,9").nodes.investment_cost.min() < 0


def test_too_many_groups_are_refused_with_a_remedy(faults):
    groups = "group,region\n" + "".join(f"g{number},north\n" for number in range(size_limits.GROUPS + 1))
    [fault] = faults(THREE, **BASE | {"groups": groups}, policy="group,carbon_price\ng1,5")
    assert fault.startswith("groups.csv: 10,001 groups is beyond the limit of 10,000; merge some")


@pytest.mark.parametrize(
    ("table", "header", "outcomes", "words"),
    [
        ("policy", "group,carbon_price", 3, "360 operating nodes x groups with a policy"),
        ("policy", "group,carbon_price", 1, "160 assets x groups with a policy"),
        ("limits", "group,max_total_mw", 1, "160 limits on sums x assets"),
    ],
)
def test_groups_may_not_multiply_into_too_large_an_array(faults, monkeypatch, table, header, outcomes, words):
    monkeypatch.setattr(size_limits, "CELLS", 150)
    events = "".join(f"\ne,2030,after,{outcome},{1 / outcomes}" for outcome in range(outcomes))
    tables = {
        "groups": "group,region" + "".join(f"\ng{number},north" for number in range(40)),
        table: header + "".join(f"\ng{number},500" for number in range(40)),
        "scenarios": "event,period,revealed,outcome,probability" + events,
    }
    [fault] = faults(THREE, **BASE | tables)
    assert fault.startswith(f"{table}.csv: {words} is beyond the limit of 150; merge groups")
