"""What `capexp convert` writes, refuses and drops."""

import copy
import os
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import capexp
from capexp.convert.draft import ConvertOptions
from capexp.convert.from_pypsa.restate import convert, restate
from tests.convert import networks
from tests.convert.networks import PLAIN, cost

CHEAP = {"bus": "a", "p_nom": 40, "marginal_cost": 1}
MODULAR = {"p_nom_extendable": True, "p_nom_mod": 80, "capital_cost": 0.1}
ACROSS = {"bus0": "a", "bus1": "b"}


def test_all_that_cannot_be_stated_is_listed_together_and_can_be_dropped(network, tmp_path):
    network.add("Generator", "unit", committable=True, p_min_pu=0.9, p_nom_mod=30, **CHEAP | {"p_nom": 60})
    network.add(
        "Generator",
        "curve",
        bus="a",
        marginal_cost_quadratic=[0, 1],
        p_nom_extendable=True,
        marginal_cost=20,
    )
    network.add("Generator", "slow", bus="a", ramp_limit_up=[0.1, 0.2])
    network.add("Generator", "idle", bus="a", committable=True, active=False, min_up_time=3)
    network.add("Link", "heat", bus2="a", delay2=1, p_min_pu=[0.1, -0.1], **ACROSS)
    network.add("Process", "plant", **ACROSS)
    network.add("Store", "tank", bus="b", e_set=[np.nan, 0], e_nom_extendable=True, e_nom_mod=5)
    network.add("Line", "line", x=1, **ACROSS)
    network.add("Transformer", "shifter", x=1, s_nom=1, phase_shift=5, **ACROSS)
    network.add("GlobalConstraint", "equal", constant=1e6)
    network.snapshot_weightings["stores"] = [1, 2]
    network.calculate_dependent_values()
    with pytest.raises(capexp.InputError) as error:
        restate(network, ConvertOptions())
    assert [str(fault).partition(":")[0] for fault in error.value.faults[:-1]] == [
        "Generator.committable (unit)",
        "Generator.marginal_cost_quadratic (curve)",
        "Generator.ramp_limit_up (slow)",
        "GlobalConstraint.sense (equal)",
        "Link.delay2 (heat)",
        "Link.p_min_pu (heat)",
        "Process.name (plant)",
        "Store.e_nom_mod (tank)",
        "Store.e_set (tank)",
        "Transformer.phase_shift (shifter)",
        "snapshot_weightings.stores",
    ]
    assert cost(network, tmp_path, drop=["all"]) == approx(110 * 1 + 40 * 10)
    assert "# Dropped Generator.committable (unit)" in (tmp_path / "case.yaml").read_text()


@pytest.mark.parametrize("hours", [8760, 2])
def test_a_cap_over_several_periods_is_a_carbon_budget(network, tmp_path, hours):
    network.add("Generator", "clean", bus="a", p_nom=200, marginal_cost=50)
    network.snapshot_weightings[:] = hours / 2
    network.set_investment_periods([2030, 2040])
    network.investment_period_weightings["years"] = 10
    network.investment_period_weightings["objective"] = [10, 6]
    tonnes = 200 * hours  # gas alone would emit 300 an hour over the 20 years
    network.add("GlobalConstraint", "budget", sense="<=", constant=tonnes)
    expected = networks.optimum(copy.deepcopy(network))
    done = convert(network, tmp_path, "test", ConvertOptions())
    result = capexp.solve(tmp_path, method="extensive", workers=1)
    assert result.upper_bound == approx(done.factor * expected)

    network.investment_period_weightings["years"] = [5, 10]
    with pytest.raises(capexp.InputError, match=r"GlobalConstraint.investment_period \(budget\)"):
        restate(network, ConvertOptions())


def test_an_attribute_of_a_later_pypsa_is_caught(network, monkeypatch):
    generators = network.c.generators
    later = pd.concat([generators.defaults, generators.defaults.loc[["p_nom"]].set_axis(["magic"])])
    monkeypatch.setattr(type(generators), "defaults", property(lambda _: later))
    generators.static["magic"] = 0.0
    restate(network, ConvertOptions())
    generators.static["magic"] = 2.0
    with pytest.raises(capexp.InputError, match=r"Generator.magic \(gas\): differs from its default"):
        restate(network, ConvertOptions())


@pytest.mark.parametrize(
    ("component", "attributes", "expected"),
    [
        ("Generator", CHEAP | {"p_set": [10, np.nan]}, PLAIN - 9 * 50),
        ("Generator", CHEAP | {"carrier": "gas", "efficiency": 0.5, "e_sum_max": 30}, PLAIN - 9 * 30),
        # Three modules give 120 MW, at half their nominal 80 each.
        ("Generator", CHEAP | MODULAR | {"sign": 0.5}, 3 * 80 * 0.1 + 150 * 2),
        ("Generator", CHEAP | {"sign": 0.5}, PLAIN - 8 * 40),
        ("Load", {"bus": "a", "p_set": [20, 0], "sign": 1}, PLAIN - 10 * 20),
        # What it starts with is used at once, so it needs no size.
        ("Store", {"bus": "a", "e_initial": 30, "e_nom_extendable": True, "capital_cost": 5}, PLAIN - 300),
        # It must discharge or hold 30 MWh, which takes 15 MW, though spilling them would be cheaper.
        (
            "StorageUnit",
            {"bus": "a", "state_of_charge_initial": 30, "p_nom_extendable": True, "capital_cost": 50},
            PLAIN - 300 + 15 * 50,
        ),
    ],
)
def test_optima_worked_out_on_paper(network, tmp_path, component, attributes, expected):
    network.add(component, "new", **attributes)
    assert cost(network, tmp_path) == approx(expected)


def test_names_that_a_case_cannot_take_are_changed(network, tmp_path):
    names = ["A", "hour", "Total", "=1+1", "x_y", "x y", "NA", "01", "1", "a,b;c", "x (MW)", "Łódź"]
    network.add("Bus", names)
    network.add("Load", names, bus=names, p_set=np.arange(1.0, 13))
    network.add(
        "Generator",
        names,
        bus=names,
        p_nom=99,
        marginal_cost=1,
        p_max_pu=np.linspace(0.5, 1, 24).reshape(2, -1),
    )
    case = convert(network, tmp_path, "test", ConvertOptions()).case
    assert case.config.regions[2:8] == ("A bus", "hour bus", "Total bus", "=1+1", "x_y", "x y bus")
    assert case.days[0]["load"].values[0, 0].tolist() == [100, 0, *range(1, 13)]
    plants = case.assets.region.values.argsort(kind="stable")[1:]
    assert case.days[0].availability.values[0][:, plants].ravel() == approx(np.linspace(0.5, 1, 24))


def test_storage_between_periods_is_refused_and_dropping_makes_it_cyclic_in_each(network):
    network.investment_periods = [2030, 2040]
    network.add("Store", "tank", bus="a", e_nom=5, e_cyclic=True)
    with pytest.raises(capexp.InputError, match=r"Store.e_cyclic_per_period \(tank\)"):
        restate(network, ConvertOptions())
    draft, _ = restate(network, ConvertOptions(drop=["store"]))
    assert draft.sites["storage"][0]["start_level"] == "cyclic"


def test_what_no_event_can_change_is_refused_and_dropping_takes_the_likeliest(network):
    network.set_scenarios({"rare": 0.2, "usual": 0.8})
    network.c.generators.static.loc[("rare", "gas"), "p_nom"] = 120
    with pytest.raises(capexp.InputError, match=r"Generator.p_nom \(gas\): differs between scenarios"):
        restate(network, ConvertOptions())
    draft, _ = restate(network, ConvertOptions(drop=["p_nom"]))
    assert draft.sites["technologies"][0]["existing_mw"] == 200


def test_the_command_writes_a_whole_case_or_nothing(network, run):
    network.c.generators.static[["committable", "p_nom_extendable"]] = True
    network.export_to_netcdf("n.nc")
    refused = run("convert", "n.nc", "--into", "case")
    assert refused.exit_code == 2
    assert "--drop Generator.committable" in refused.stderr
    assert not Path("case").exists()

    done = run("convert", "n.nc", "--into", "case", "--drop", "Generator.committable")
    assert done.exit_code == 0
    assert "warning: dropped Generator.committable (gas)" in done.stderr
    assert "by a factor of 4380" in done.stdout
    assert "cost 10,000 per MWh" in done.stdout
    before = {path: path.read_bytes() for path in Path("case").iterdir()}
    assert "already holds" in run("convert", "n.nc", "--into", "case").stderr
    assert {path: path.read_bytes() for path in Path("case").iterdir()} == before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["absent.nc"], "no such file"),
        (["."], "holds no buses.csv"),
        (["text.nc"], "PyPSA cannot read this"),
        (["text.nc", "--periods", "2040,2030"], "rising"),
        (["text.nc", "--periods", "2030", "--discount-rate", "7"], "such as 0.07"),
    ],
)
def test_bad_input_is_refused(run, arguments, message):
    Path("text.nc").write_text("not a network")
    result = run("convert", *arguments, "--into", "case")
    assert (result.exit_code, message in result.stderr) == (2, True)


def test_without_pypsa_the_commands_say_how_to_install_it(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "pypsa", None)
    for words in (["convert", "n.nc", "--into", "case"], ["export", "case", "--plan", "results"]):
        assert 'pip install "capexp[pypsa]"' in run(*words).stderr


@pytest.mark.parametrize("name", ["ac-dc-meshed", "stochastic-network", "model-energy", "scigrid-de"])
def test_published_networks_have_their_optima(shared, run, name):
    if name != "ac-dc-meshed" and not os.getenv("CAPEXP_TEST_SEEDS"):
        pytest.skip("slow; runs with CAPEXP_TEST_SEEDS")
    folder = shared / "data" / "pypsa"
    known = pd.read_csv(folder / "optima.csv", index_col="network").loc[f"{name}.nc"]
    assert run("convert", folder / f"{name}.nc", "--into", "case").exit_code == 0
    result = capexp.solve("case", method="extensive", workers=1)
    assert result.upper_bound == approx(known.optimum * 8760 / known.hours, rel=1e-6)


def test_a_series_that_pypsa_cannot_place_is_not_lost_silently(network, run):
    network.export_to_csv_folder("folder")
    series = Path("folder/loads-p_set.csv")
    text = series.read_text()
    series.write_text(text.replace(",", ";"))
    assert "with commas between columns" in run("convert", "folder", "--into", "case").stderr
    series.write_text(text.replace("town", "twon"))
    assert "twon" in run("convert", "folder", "--into", "case").stderr


def test_a_piecewise_cost_is_refused(network):
    network.add("Generator", "curve", bus="a", p_nom=40, marginal_cost={0.0: 0.0, 0.5: 1.0, 1.0: 5.0})
    with pytest.raises(capexp.InputError, match=r"Generator.marginal_cost \(curve\): is piecewise"):
        restate(network, ConvertOptions())
    assert len(restate(network, ConvertOptions(drop=["all"]))[1]) == 1


def test_periods_of_different_lengths_are_linked_days(network, tmp_path):
    network.set_snapshots(pd.MultiIndex.from_tuples([(2030, 0), (2030, 1), *((2040, at) for at in range(4))]))
    network.investment_periods = [2030, 2040]
    network.c.loads.dynamic.p_set["town"] = [100, 50, 0, 0, 0, 80.0]
    network.add(
        "Generator", "sun", bus="a", p_nom_extendable=True, capital_cost=1, p_max_pu=[0, 0, 1, 0, 0, 0]
    )
    network.add("Store", "tank", bus="a", e_nom=30, e_cyclic_per_period=True)
    assert cost(network, tmp_path) == approx(PLAIN + 50 * 10 + 30 * 2)
