"""One Field is all that a new input column takes. These tests add some to a copy of the source."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from capexp.case.fields import TABLES
from capexp.case.load import load_case
from capexp.case.schema import EVENT_PARAMETERS, POLICY_FIELDS
from tests.cases import write_case

ROOT = Path(__file__).parents[2]
# Each is put first among its table's columns, where it is likeliest to disturb the digests.
NEW_FIELDS = {
    "technologies": 'Field("spin", SHARE, "", 0.5, profile=True, events=True, feature="spins", about="A.")',
    "storage": 'Field("wear", AMOUNT, "$/MWh", 0, costs=True, about="B.")',
    "lines": 'Field("buried", FLAG, "", False, about="C."), '
    'Field("sag", SHARE, "", 1, events=True, about="F.")',
    "policy": 'Field("inertia", AMOUNT, "MW", 0, buyout="inertia_price", about="D."), '
    'Field("inertia_price", AMOUNT, "$/MW", about="E.")',
}
PLANTS = "technology,lifetime,investment_cost,maintenance_cost,generation_cost"
PLAIN = {
    "config": {"regions": ["north", "south"]},
    "load": "day,hour,north,south\nd,1,100,10\nd,2,50,10",
    "technologies": f"{PLANTS}\ngas,100,1000,10,2",
    "sites": "site,technology,region,lifetime\na,gas,north,\nb,gas,south,50",
    "storage": "technology,hours,efficiency,investment_cost\nbattery,4,0.9,100",
    "lines": "from,to,investment_cost\nnorth,south,10",
    "policy": "clean_share,clean_buyout\n0.1,40",
}
CASES = {
    "plain": {},
    "used": {
        "technologies": f"{PLANTS},spin,spin_profile\ngas,100,1000,10,2,0.2,calm",
        "sites": "site,technology,region,spin\na,gas,north,\nb,gas,south,0.3",
        "profiles": "day,hour,calm\nd,1,1\nd,2,0.5",
        "storage": "technology,hours,efficiency,investment_cost,wear\nbattery,4,0.9,100,3",
        "costs": "parameter,technology,region,value\nwear,battery,south,5",
        "lines": "from,to,investment_cost,buried\nnorth,south,10,yes",
        "policy": "inertia,inertia_price\n40,7",
        "scenarios": """event,period,revealed,outcome,probability,parameter,factor
            grid,2030,after,weak,0.5,inertia,2
            grid,2030,after,weak,0.5,spin,0.5
            grid,2030,after,weak,0.5,wear,2
            grid,2030,after,weak,0.5,sag,0.7
            grid,2030,after,strong,0.5,,""",
    },
    "bad": {"policy": "inertia\n40"},
    "out_of_range": {
        "technologies": f"{PLANTS},spin_profile\ngas,100,1000,10,2,wild",
        "profiles": "day,hour,wild\nd,1,1\nd,2,1.5",
    },
}
PROBE = """
import json, runpy, sys
from capexp.case.load import load_case
from capexp.cli.check_features import features
from capexp.errors import InputError

found = {"reference": runpy.run_path("generate.py")["columns_page"]()}
for name in sys.argv[1:]:
    try:
        case = load_case(name)
    except InputError as error:
        found[name] = str(error)
        continue
    arrays = {**case.assets, **case.nodes, "profiles": case.days[0].profiles}
    found[name] = {key: array.values.tolist() for key, array in arrays.items()} | {
        "policy": {key: values.tolist() for key, values in case.policies[0].values.items()},
        "features": list(features(case)),
        "digests": case.input_hashes,
    }
print(json.dumps(found))
"""


@pytest.fixture(scope="module")
def extended(tmp_path_factory):
    """What the source with the new fields makes of each case."""
    folder = tmp_path_factory.mktemp("extended")
    shutil.copytree(ROOT / "capexp", folder / "capexp")
    shutil.copy(ROOT / "docs" / "generate.py", folder)
    path = folder / "capexp" / "case" / "fields.py"
    source = path.read_text("utf-8")
    for table, fields in NEW_FIELDS.items():
        first = source.index("    Field(", source.index(f'TABLES["{table}"] ='))
        source = f"{source[:first]}    {fields},\n{source[first:]}"
    path.write_text(source, "utf-8")
    for name, tables in CASES.items():
        write_case(folder / name, **PLAIN | tables)
    run = subprocess.run(
        [sys.executable, "-c", PROBE, *CASES],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(folder)},
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stderr
    return json.loads(run.stdout)


def test_a_case_without_the_new_columns_gets_their_defaults_and_keeps_its_digests(extended, tmp_path):
    plain = extended["plain"]
    assert plain["spin"] == [0.5] * 5
    assert plain["buried"] == [False] * 5
    assert plain["wear"] == [[0] * 5]
    assert plain["policy"]["inertia"] == plain["policy"]["inertia_price"] == [0]
    assert plain["features"] == ["clean share in 2030"]
    assert plain["digests"] == load_case(write_case(tmp_path, **PLAIN)).input_hashes


def test_a_new_number_reaches_the_assets_with_each_sites_own_value_and_its_profile(extended):
    used = extended["used"]
    assert used["spin"][:2] == [0.2, 0.3]
    assert [step[used["spin_profile"][0]] for step in used["profiles"][0]] == [1, 0.5]
    assert used["buried"] == [False] * 4 + [True]
    assert used["digests"]["lines"] != extended["plain"]["digests"]["lines"]
    assert "the spin of gas at a comes to 1.5 in step 2" in extended["out_of_range"]


def test_events_and_the_costs_table_reach_the_new_columns_that_allow_it(extended):
    used = extended["used"]
    assert used["spin_factor"] == [[1] * 5, [0.5, 0.5, 1, 1, 1]]
    assert used["sag_factor"] == [[1] * 5, [1, 1, 1, 1, 0.7]]
    assert used["wear"] == [[0, 0, 3, 5, 0], [0, 0, 6, 10, 0]]
    assert used["policy"]["inertia"] == [40, 80]


def test_a_new_requirement_needs_its_price(extended):
    assert extended["used"]["policy"]["inertia_price"] == [7, 7]
    assert "the inertia in force in 2030 needs a positive inertia_price" in extended["bad"]


def test_check_and_the_reference_list_the_new_columns(extended):
    assert extended["used"]["features"] == ["inertia in 2030", "wear", "spins", "buried", "1 profile"]
    assert "| `spin` |  | 0 to 1 | 0.5 | events, profile | A. |" in extended["reference"]
    assert "| `wear` | yes | `wear` of [storage](#storage) |" in extended["reference"]


@pytest.mark.parametrize("table", TABLES)
def test_the_declarations_refer_only_to_what_exists(table):
    fields = TABLES[table].fields
    assert len({field.name for field in fields}) == len(fields)
    for field in fields:
        assert field.about.endswith(".")
        assert not field.buyout or (table == "policy" and field.buyout in POLICY_FIELDS)
        assert not (field.events or field.costs) or (field.parameter or field.name) in EVENT_PARAMETERS
        assert not field.prefilled or field.since == 1, "it would change the digest of every case"
