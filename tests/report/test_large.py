"""Dozens of technologies and regions, on the page and in the terminal."""

import pandas as pd
import pytest

from capexp import Result
from capexp.cli.plan_display import show_plan
from capexp.pages.colours import categories
from capexp.pages.solve_data import SolveData
from capexp.pages.style import shortened, titles
from capexp.results.read import read_result
from tests.report.plans import page_text

WINDS = [f"LandbasedWind_Class{number}" for number in range(1, 25)]


@pytest.fixture(scope="module")
def large(levy):
    """The gas of `levy`, and in each of three regions a wind of class n that builds n MW at first."""
    result, tables = read_result(levy), {}
    places = [(size, name, region) for size, name in enumerate(WINDS, 1) for region in ("north", "b", "c")]
    for name in ("investments", "generation"):
        gas = result.tables[name]
        winds = [gas.assign(technology=wind, region=region, size=size) for size, wind, region in places]
        tables[name] = pd.concat([gas, *winds], ignore_index=True)
    rows = tables["investments"]
    sized = rows["size"].notna()
    rows.loc[sized, "capacity_mw"] = rows["size"]
    rows.loc[sized, "built_mw"] = rows["size"] * (rows.period == 2030)
    case = result.summary["case"] | {"regions": ["north", "b", "c"]}
    return Result(result.summary | {"case": case}, result.tables | tables)


def test_the_page_leads_with_families(large, levy):
    data = SolveData(large, levy)
    assert list(data.colours) == ["gas", "wind"]
    text = page_text(data)
    assert "Build 1,000 MW of generation" in text  # 100 + 3 x 300
    assert "wind 24 technologies 900.0 LandbasedWind_Class24 3 regions 72.0 north 24.0" in text
    assert "put in categories by their names" in text


def test_the_terminal_gives_totals_that_leave_nothing_out(large, capsys):
    show_plan(large)
    decision, capacity = (" ".join(part.split()) for part in capsys.readouterr().out.split("\n\n")[:2])
    assert "gas north 100.0 LandbasedWind_Class7 3 regions 21.0" in decision
    assert "LandbasedWind_Class24 3 regions 72.0 6 others 3 regions 63.0" in decision  # 3 x (1 + ... + 6)
    assert "totals of 73 decisions" in decision
    assert capacity.endswith("6 others 63.0 63.0")


def test_the_terminal_names_sites_links_and_tanks(system, capsys):
    show_plan(read_result(system))
    shown = " ".join(capsys.readouterr().out.split())
    assert "wind hill, ridge 30.00" in shown and "one-way link coast > hydrogen, electrolyser 4.00" in shown
    assert "line 65.0 one-way link 4.0" in shown
    assert "Storage energy in MWh: expected (range over scenarios) 2030 dam 10.00 tank 50.00" in shown
    assert "totals of" not in shown


def test_a_family_follows_from_the_name_and_from_what_stores():
    expected = {
        "NaturalGas_CCAvgCF": "gas",
        "Biogas": "biomass and waste",
        "OffShoreWind_floating": "offshore wind",
        "UtilityPV_Class1": "solar",
        "Solar tower with storage": "solar",
        "Georgia peaker": "Georgia peaker",
        "gas cavern": "storage",
        "unused": "other",
    }
    sizes = dict.fromkeys([*expected, *WINDS], 1) | {"unused": 0}
    assert categories(sizes, {"gas cavern"}).items() >= expected.items()
    assert categories(dict.fromkeys(expected, 1), ()) == {name: name for name in expected}


def test_of_many_unknown_names_the_largest_stand_alone():
    found = categories({f"t{size}": size for size in range(1, 31)}, ())
    assert set(found.values()) == {"other", *(f"t{size}" for size in range(20, 31))}


def test_names_that_differ_stay_different_when_they_are_shortened():
    names = [f"{'a' * 30} {word} {'z' * 30}" for word in ("fixed", "floating")]
    fixed, floating, short = shortened([*names, "gas"], 26)
    assert ("fixed" in fixed, "floati" in floating, short) == (True, True, "gas")
    awkward = [*names, *("a" * length for length in (60, 61, 62)), "x\x01", "x\x02"]
    assert len(set(shortened(awkward, 26))) == len(set(titles(awkward, 22))) == len(awkward)
    assert titles(["Natural_Gas_Fired_Combined_Cycle"], 22) == ["Natural_Gas_Fired_\nCombined_Cycle"]
