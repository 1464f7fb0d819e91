"""What a table defines and nothing uses."""

import pytest

from tests.acceptance.worked import TWO_REGIONS, battery, hourly, plant, profiles
from tests.cases import write_case
from tests.results.fork import invoke

LOAD = "day,hour,north,south\nd,1,100,10\nd,2,50,10"
PACT = {
    "load": LOAD,
    "groups": "group,region,technology\nClean Pact,north,\nClean-Pact,south,gas",
    "limits": "group,max_total_mw\nClean Pact,500",
}


def wind_sites(**second):
    sites = [{"site": "ridge", "availability_profile": "gusts"}, {"site": "pass"} | second]
    return {
        "technologies": [plant("wind")],
        "sites": [site | {"technology": "wind", "region": "north"} for site in sites],
        "profiles": profiles(gusts=(0.3, 0.4)),
    }


def test_a_group_that_nothing_names_and_the_members_of_each(tmp_path):
    result = invoke("check", write_case(tmp_path, TWO_REGIONS, **PACT))
    assert "row 3: no policy, limit or event names the group 'Clean-Pact'" in result.stderr
    assert "did you mean 'Clean Pact'?" in result.stderr
    listed = " ".join(result.stdout.split())
    assert "Groups Clean Pact all in north (1 asset) Clean-Pact gas in south (1 asset)" in listed


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        (
            {
                "technologies": [plant(fuel="hard coal", heat_rate=9)],
                "fuels": "fuel,period,price\nhard coal,,2\nhardcoal,2030,5",
            },
            "row 3: no plant burns the fuel 'hardcoal', so it has no effect; did you mean 'hard coal'?",
        ),
        ({"fuels": "fuel,price\ncoal,2"}, "fuels.csv: is not used (coal), since no plant has a fuel"),
        ({"groups": "group,region\npact,north"}, "groups.csv: is not used (pact)"),
        ({"profiles": profiles(gusts=(1, 0))}, "profiles.csv: is not used (gusts)"),
        ({"storage": [battery()], "calendar": "date,day\n1,d"}, "since no store has `seasonal` set"),
        (
            wind_sites(availability=1) | {"profiles": profiles(gusts=(1, 0), gusts2=(0, 1))},
            "nothing uses gusts2 (for 'gusts2', did you mean 'gusts'?)",
        ),
        (
            wind_sites() | {"sites": [site | {"availability": 0.95} for site in wind_sites()["sites"]]},
            "sites.csv, row 3: this site has no availability_profile",
        ),
        (
            {
                "storage": [battery(inflow=5)],
                "sites": "site,technology,region,inflow_profile\nhigh,battery,north,melt\nlow,battery,north,",
                "profiles": profiles(melt=(1, 0)),
            },
            "sites.csv, row 3: this site has no inflow_profile",
        ),
        (wind_sites(), "sites.csv, row 3: this site has no availability_profile"),
        (
            wind_sites(availability_profile="gusts") | {"availability": hourly(1, 0, technology="wind")},
            "availability.csv, row 2: these rows have no effect",
        ),
    ],
)
def test_one_warning_names_it(load, tables, words):
    (warning,) = load(**tables).warnings
    assert words in warning


@pytest.mark.parametrize(
    ("config", "tables"),
    [
        ({}, wind_sites(availability=1)),
        ({}, wind_sites() | {"availability": hourly(1, 0, technology="wind")}),
        ({"tables": {"fuels": "none"}}, {"fuels": "fuel,price\ncoal,2"}),
        ({}, {"groups": "team,leader\nred,Kim"}),  # a file of the user's for another purpose
    ],
)
def test_each_remedy_ends_the_warning(load, config, tables):
    assert load(config, **tables).warnings == ()


def test_a_table_that_is_not_used_stays_out_of_the_digest(load):
    assert load().input_hashes == load(fuels="fuel,price\ncoal,-").input_hashes


def test_a_row_of_a_group_that_names_no_asset(load):
    tables = PACT | {"groups": "group,region,technology\nClean Pact,north,\nClean Pact,south,gas"}
    (warning,) = load(TWO_REGIONS, sites="site,technology,region\nport,gas,north", **tables).warnings
    assert "groups.csv, row 3: this row adds nothing to 'Clean Pact'" in warning
