"""Any requirement or meter reaches the tables, the warnings, the terminal, the report and the reference.

In fork.py's case, gas at 0.5 t/MWh emits 3,285,000 t in the 2030s, and then 1,642,500 t (low demand) or
6,570,000 t (high). The budget is 4 million t by 2040 and 8 million by 2050, so high demand buys 1,855,000 t.
"""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import capexp
from capexp.model import registry
from capexp.model.family import Family
from capexp.model.meters import ENERGY, Meter, Price
from capexp.model.requirements import Requirement
from capexp.results.read import read_result
from capexp.results.released import requirements_of
from tests.report.plans import HOSTILE, HOSTILE_CONFIG, LEVY, text_of
from tests.results.fork import invoke, write_fork
from tests.results.test_schema import REFERENCE

BUDGET = "group,period,carbon_budget,carbon_budget_buyout\n{0},2030,4e6,5\n{0},2040,8e6,3"


@pytest.fixture(autouse=True)
def no_figures(monkeypatch):
    for name in "solve_figures", "evaluation_figures":
        monkeypatch.setattr(f"capexp.pages.write.{name}", lambda run: {})


def solve_and_evaluate(case, folder):
    """For each command, its folder, what it prints, and the text of its report."""
    for command, *flags in ("solve", "--method", "extensive"), ("evaluate", "--plan", folder / "solve"):
        printed = invoke(command, case, *flags, "--out", folder / command).output
        yield folder / command, " ".join(printed.split()), text_of(capexp.report(folder / command).html)


@pytest.mark.parametrize("group", ["", "north"])
def test_a_budget_is_shown_as_a_running_total_with_its_bank(tmp_path, group):
    case = write_fork(tmp_path, technologies=LEVY["technologies"], policy=BUDGET.format(group))
    name, title = (
        ("carbon budget of north", "north: carbon budget") if group else ("carbon budget", "Carbon budget")
    )
    for folder, printed, page in solve_and_evaluate(case, tmp_path):
        rows = pd.read_csv(folder / "requirements.csv").sort_values(["probability", "period"])
        assert rows.reached.tolist() == approx([3_285_000, 4_927_500, 3_285_000, 9_855_000])
        assert rows.shortfall.tolist() == approx([0, 0, 0, 1_855_000], abs=1e-3)
        assert rows.headroom.tolist() == approx([715_000, 3_072_500, 715_000, 0], abs=1e-3)
        assert not (folder / "group_policy.csv").exists()
        warning = f"The {name} needs a buy-out: 1,855,000 t over the period from 2040 (probability 75%)"
        assert warning in printed and warning in page
        assert (
            f"{name}, million t in all limit 4.000 8.000 total so far 3.285 8.623 "
            "bought in the period 0.000 1.391 in the bank 0.715 0.768"
        ) in printed
        assert f"{title} 2030 thousand t in all 4,000 3,285 0 715" in page
        assert "The carbon budget is a running total" in page


def test_a_table_that_has_lost_a_row_is_refused(tmp_path):
    case = write_fork(tmp_path, technologies=LEVY["technologies"], policy=BUDGET.format(""))
    for folder, _, _ in solve_and_evaluate(case, tmp_path):
        whole = (file := folder / "requirements.csv").read_text()
        file.write_text("".join(whole.splitlines(keepends=True)[:-1]))
        with pytest.raises(capexp.InputError, match=r"requirements .*lacks .*rows"):
            (read_result if folder.name == "solve" else capexp.report)(folder)
        file.write_text(whole)


def test_a_new_family_needs_no_edit_of_results_terminal_or_report(tmp_path, monkeypatch):
    """Gas draws 3 m3 of water for each MWh, and may generate 600,000 MWh a year."""
    water = Meter("water", unit="m3", column="water_m3", about="Cooling water", shortfall="The river warms")

    def add_hours(hours):
        plants = hours.assets("generation", "generator").indexes["generator"]
        hours.meter(water, 3 * hours.variables["generation"], plants)

    def quota(case, policy):
        ones = np.ones(len(case.tree.node_period))
        yield Requirement(
            case,
            "",
            "output_quota",
            "MWh",
            "quota_fine",
            6e5 * ones,
            7 * ones,
            {ENERGY: np.ones(1)},
            at_most=True,
        )

    family = Family(add_hours, (water,), lambda case: [Price("water", water, 0.1, "the test")], quota)
    monkeypatch.setattr(registry, "FAMILIES", (*registry.FAMILIES, family))
    for folder, printed, page in solve_and_evaluate(
        write_fork(tmp_path, {"firm_price": 7}, scenarios=None), tmp_path
    ):
        assert pd.read_csv(folder / "operation.csv").iloc[:, -1].tolist() == approx([1_971_000] * 2)
        for words in (
            "The river warms: 1,971,000 m3 a year in 2030",
            "The output quota is exceeded: 57,000 MWh a year in 2030",
            "a firm price is paid. The output quota is exceeded: up to 57,000 MWh a year",
        ):
            assert words in printed and words in page
        assert (
            "water, m3 1,971,000 1,971,000" in printed and "limit 600,000 600,000 reached 657,000" in printed
        )
        assert "Water a year m3 1,971,000" in page and "Water: Cooling water." in page
        assert "Output quota 2030 GWh a year 600.0 657.0 57.0 0 7.00 $/MWh" in page
    assert "| `water_m3` | number | m3 | Cooling water" in REFERENCE["page"]()
    assert "| `output_quota` | MWh a year | At most | `quota_fine` |" in REFERENCE["page"]()


def test_results_of_an_earlier_release_give_the_same_table_as_far_as_they_tell(tmp_path):
    case = write_fork(tmp_path, HOSTILE_CONFIG, **HOSTILE)
    solved = capexp.solve(case, method="extensive")
    for result, price in (solved, "planning_price"), (capexp.evaluate(case, solved), "marginal_price"):
        keys, figures = (
            ["group", "requirement", "scenario", "period"],
            ["required", "reached", "shortfall", "headroom", price],
        )
        written = result.tables.pop("requirements").set_index(keys).sort_index()[figures]
        derived = requirements_of(result.tables).set_index(keys).sort_index()[figures]
        written.loc[("", "reserve_margin"), ["required", "reached"]] = float("nan")
        pd.testing.assert_frame_equal(derived, written, atol=1e-6)

        result.write(tmp_path / "out")
        with pytest.raises(capexp.InputError, match="requirements is missing"):
            capexp.report(tmp_path / "out")
        for key in "requirements", "meters", "requirement_rows":
            del result.summary["case"][key]
        (tmp_path / "out" / result._SUMMARY).write_text(json.dumps(result.summary))
        assert "Carbon cap 2040 thousand t a year 100" in text_of(capexp.report(tmp_path / "out").html)
