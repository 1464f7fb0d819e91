"""Networks that are odd or malformed, and what their files record beside the tables."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from pytest import approx

from capexp.convert import write
from capexp.convert.draft import ConvertOptions
from capexp.convert.from_pypsa import restate
from capexp.convert.pypsa_library import optimize
from tests.reference.case import read_case
from tests.reference.model import optimum

FILES = {
    "snapshots.csv": ",snapshot\n0,2030-01-01 00:00\n1,2030-01-01 01:00\n",
    "buses.csv": "name\na\n",
    "generators.csv": "name,bus,p_nom,marginal_cost\ngas,a,100,10\n",
    "loads.csv": "name,bus\ntown,a\n",
    "loads-p_set.csv": ",town\n0,30\n1,50\n",
}


@pytest.fixture
def convert(run):
    def converted(changes):
        Path("n").mkdir()
        for name, content in (FILES | changes).items():
            Path("n", name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return run("convert", "n", "--into", "case")

    return converted


WIRE = {"type": "Al/St 240/40 4-bundle 380.0", "length": 50, "num_parallel": 0}
GROWS = {"s_nom_extendable": True, "capital_cost": 2}
DIRECT = 90 * 10 + 60 * 2  # 30 MW go round by b, and 60 MW are built straight across
ROUND = 30 * 10 + 60 * 100


@pytest.mark.parametrize(
    ("carrier", "component", "attributes", "expected"),
    [
        ("AC", "Line", WIRE | GROWS, DIRECT),
        ("DC", "Line", WIRE | GROWS, DIRECT),
        ("AC", "Line", WIRE, ROUND),  # without capacity, and yet it holds no angles equal
        ("AC", "Line", {"x": np.inf, "s_nom": 50}, 80 * 10 + 10 * 100),
        ("DC", "Line", {"x": np.inf, "r": 1000, "s_nom": 50}, 80 * 10 + 10 * 100),
        (
            "AC",
            "Transformer",
            {"x": 0.1, "phase_shift": 20} | GROWS,
            DIRECT,
        ),  # x is per unit of an s_nom of 0
        ("AC", "Transformer", {"x": 0.1}, ROUND),
        ("AC", "Transformer", {"type": "160 MVA 380/110 kV", "num_parallel": 0}, 90 * 10),
    ],
)
def test_an_infinite_reactance_is_outside_the_voltage_law(
    pypsa, tmp_path, carrier, component, attributes, expected
):
    network = pypsa.Network()
    network.add("Bus", ["a", "b", "c"], v_nom=380, carrier=carrier)
    network.add("Generator", ["cheap", "dear"], bus=["a", "c"], p_nom=200, marginal_cost=[10, 100])
    network.add("Load", "town", bus="c", p_set=90)
    network.add("Line", ["ab", "bc"], bus0=["a", "b"], bus1=["b", "c"], x=10, r=1, s_nom=30)
    network.add(component, "ac", bus0="a", bus1="c", **attributes)
    network.calculate_dependent_values()
    done = restate.convert(network, tmp_path, "test", ConvertOptions())
    assert optimum(read_case(done.case.path)) / done.factor == approx(expected)
    assert (optimize(network), network.objective) == ("optimal", approx(expected))


def test_files_that_pypsa_makes_no_use_of_are_only_named(convert):
    strays = {
        "notes.csv": "a;b\n1;2\n",
        "Copy of buses.csv": "name\n".encode("utf-16"),
        "loads-old.csv": "a;b\n1;2\n3;4\n",
        "generators-p_max.csv": ",gas\n0,1\n1,1\n",
        "stores-e_max_pu.csv": "",
    }
    result = convert(strays | {"generators-p.csv": ";gas\n0;30\n1;50\n"})
    assert result.exit_code == 0
    assert f"no use of {', '.join(sorted(strays))}, so" in result.stderr
    assert optimum(read_case(Path("case/case.yaml"))) == approx(4380 * 800)


@pytest.mark.parametrize(
    ("file", "content", "message"),
    [
        ("generators.csv", "name,bus\ngas,a\n\ngas,a\n", ", row 4: 'gas' is named twice, here and in row 2"),
        ("buses.csv", "name\n1\n01\n", ", row 3: '1' is named twice"),
        ("buses.csv", "name,x\na,1\n,\n,\n", ", row 4: has no name"),
        ("snapshots.csv", ",snapshot\n0,2030-01-01\n1,2030-01-01\n", ", row 3: '2030-01-01 00:00:00' is"),
        ("snapshots.csv", ",period,timestep\n0,2030,1\n1,2030,1\n", ", row 3: '2030 1' is named twice"),
        ("investment_periods.csv", "period,years\n2030,5\n2030,5\n", ", row 3: '2030' is named twice"),
        ("loads-p_set.csv", ",town,town\n0,1,2\n1,1,2\n", ", row 1, column town: there are two columns"),
        ("generators.csv", "name,bus,p_nom,p_nom\ngas,a,1,2\n", ", row 1, column p_nom: there are two"),
        ("loads-p_set.csv", ",town\n0,1\n1,2\n1,2\n", ": has 3 rows, but snapshots.csv has 2"),
        ("loads-p_set.csv", ',town\n0,1\n1,"2,5"\n', ", row 3, column town: PyPSA would misread '2,5'"),
        ("generators.csv", "name,bus,active\ngas,a,no\n", ", row 2, column active: PyPSA would misread 'no'"),
        ("buses.csv", "name,v_nom\na,380,\n", ", row 2: has more cells than the header"),
        ("generators.csv", "name;bus\ngas;a\n", ": PyPSA would misread this"),
        ("generators.csv", "", ": PyPSA cannot read this"),
        ("meta.json", "{", ": PyPSA cannot read this"),
    ],
)
def test_a_fault_in_a_folder_is_named_with_its_place(convert, file, content, message):
    result = convert({file: content})
    assert result.exit_code == 2
    assert f"{Path('n', file)}{message}" in result.stderr
    assert not Path("case").exists()


@pytest.mark.parametrize("rows", ["1,50\n0,30\n", "0,30\n0,50\n"])
def test_a_series_whose_labels_pypsa_ignores_gets_a_warning(convert, rows):
    result = convert({"loads-p_set.csv": ",town\n" + rows})
    assert (result.exit_code, "is repeated or out of order" in result.stderr) == (0, True)


@pytest.mark.parametrize("carriers", [{}, {"co2_emissions": [0, 0.2]}])
def test_a_folder_that_pypsa_wrote_converts_quietly(pypsa, run, carriers):
    network = pypsa.Network()
    network.add("Carrier", ["", "gas"], **carriers)
    network.add("Bus", "a", outline="1.5 2.5, " * 20_000)
    network.add("Generator", "gas", bus="a", p_nom=100, marginal_cost=10, carrier="gas")
    network.add("Load", "town", bus="a", p_set=30)
    network.generators_t["reserve"] = network.get_switchable_as_dense("Generator", "p_max_pu")
    network.export_to_csv_folder("n")
    result = run("convert", "n", "--into", "case")
    assert (result.exit_code, "warning" in result.stderr) == (0, False)


def test_repeated_names_in_a_netcdf_file_are_listed(pypsa, run):
    network = pypsa.Network(snapshots=[5, 6])
    network.add("Bus", "a")
    network.add("Load", "town", bus="a", p_set=[1, 2])
    whole: xr.Dataset = network.export_to_netcdf()
    whole.isel(buses_i=[0, 0], loads_t_p_set_i=[0, 0], snapshots=[0, 1, 1]).to_netcdf("n.nc")
    result = run("convert", "n.nc", "--into", "case")
    assert result.exit_code == 2
    for text in ("buses names a twice", "loads_t.p_set names town twice", "snapshots names 6 twice"):
        assert f"n.nc: {text}" in result.stderr


def test_a_missing_column_of_weights_is_named(convert):
    result = convert({"snapshots.csv": ",objective\n0,2\n1,2\n"})
    assert (result.exit_code, "has no column stores; add it" in result.stderr) == (2, True)


def test_an_unforeseen_fault_has_no_traceback(convert, monkeypatch):
    monkeypatch.setattr(write, "tables_of", lambda draft: {}["odd"])
    result = convert({})
    assert (result.exit_code, "cannot be converted (KeyError: 'odd')" in result.stderr) == (2, True)
    assert not Path("case").exists()


@pytest.mark.parametrize(
    ("meta", "named"),
    [
        ('{"solving": {"options": {"transmission_losses": 2}}}', "solving.options.transmission_losses = 2"),
        ('{"transmission_losses": {"mode": "secants"}}', "transmission_losses = {'mode': 'secants'}"),
        ('{"solving": {"constraints": {"CCL": true, "EQ": false}}}', "solving.constraints.CCL = True."),
        ('{"electricity": {"operational_reserve": {"activate": true}}}', "operational_reserve.activate"),
        ('{"solving": {"options": {"skip_iterations": false}}}', "skip_iterations = False"),
    ],
)
def test_a_recorded_option_that_the_case_lacks_gets_a_warning(convert, meta, named):
    warnings = [line for line in convert({"meta.json": meta}).stderr.splitlines() if "meta records" in line]
    assert len(warnings) == 1 and named in warnings[0]
    assert "meta records" in Path("case/case.yaml").read_text()


def test_options_that_are_off_are_not_named_and_those_that_edit_the_network_get_a_note(convert):
    options = '"transmission_losses": 0, "load_shedding": {"enable": false}, "clip_p_max_pu": 0.01'
    result = convert({"meta.json": '{"solving": {"options": {' + options + "}}}"})
    assert "meta" not in result.stderr
    assert "in its meta: solving.options.clip_p_max_pu = 0.01." in result.stdout
