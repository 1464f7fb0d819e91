"""From a new case to one with the user's own series, by the commands that are printed on the way."""

import errno
import os
import re
import shlex
from pathlib import Path

import pytest
from click.testing import CliRunner

from capexp.case.load import load_case
from capexp.cli.main import main
from tests.cases import write_case
from tests.downloads.files import starts
from tests.results.fork import contents


def capexp(line, status=0):
    result = CliRunner().invoke(main, shlex.split(line)[1:], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.output


def printed(output, start):
    return re.search(f"capexp {start}[^`\n]*", output)[0]


@pytest.fixture(autouse=True)
def download(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = [f"{t:%F %H:%M},{0.5 * (9 <= t.hour < 15)}" for t in starts("UTC", "2023-01-14", 2)]
    (tmp_path / "FILE").write_text("\n".join(["start,COLUMN", *rows]))


def availability(folder):
    case = load_case(folder, all_days=True)
    generators = case.assets.technology.values[case.assets.kind.values == "generation"]
    return dict(zip(generators, case.days[0].availability.mean(["day", "hour"]).values, strict=True))


def test_the_printed_commands_make_a_case_for_other_regions():
    load, wind, solar = re.findall("capexp .*", capexp("capexp init 'my study' --regions 'NO, Île Sud,01'"))
    assert "`capexp import` writes it" in capexp("capexp check 'my study'", 2)
    assert "Next: capexp import FILE --into 'my study' --as wind" in capexp(load)
    capexp(wind)
    assert "solar has a profile for none" in capexp("capexp cluster 'my study' --days 2", 2)
    capexp(printed(capexp(solar), "cluster"))
    case = load_case("my study")
    assert (case.config.name, case.config.regions) == ("my study", ("NO", "Île Sud", "01"))
    assert case.warnings == ()
    assert availability("my study") == {"coal": 1, "gas": 1, "solar": 0.125, "wind": 0.125}


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--regions a,A", "--regions: 'A' is listed twice"),
        ("--regions hour", "--regions: 'hour' is a fixed column"),
        ("--regions ,", "--regions: list at least one"),
        ("--regions a --example texas", "has its own regions"),
    ],
)
def test_faulty_regions_write_nothing(tmp_path, flags, cause):
    assert cause in capexp(f"capexp init study {flags}", 2)
    assert not (tmp_path / "study").exists()


@pytest.mark.parametrize("regions", ["north, south", "north"], ids=["other days", "other regions"])
def test_a_dropped_profile_is_an_error_until_imported_or_called_firm(tmp_path, regions):
    capexp("capexp init study")
    settings = tmp_path / "study" / "case.yaml"
    settings.write_text(settings.read_text().replace("north, south", regions))
    for table in ("existing", "lines", "limits"):
        (tmp_path / "study" / f"{table}.csv").unlink()
    maps = " ".join(f"--map {region}=COLUMN" for region in regions.split(", "))
    for series in ("load", "wind", "wind"):
        output = capexp(f"capexp import FILE --into study --as {series} --replace {maps}")
    assert "Still to import, having none of the load's days: solar" in output

    (tmp_path / "study" / "days.csv").write_text("day,weight\n2023-01-14,365\n")
    refusal = capexp("capexp check study", 2)
    capexp(printed(refusal, "import --firm"))
    assert availability("study") == {"coal": 1, "gas": 1, "solar": 1, "wind": 0.125}
    capexp(f"{printed(refusal, 'import FILE')} {maps}")
    assert availability("study")["solar"] == 0.125


def test_weeks_are_not_called_days(tmp_path):
    load = [
        {"day": f"w{week}", "hour": hour, "north": week + hour} for week in (1, 2) for hour in range(1, 169)
    ]
    write_case(tmp_path / "study", load=load)
    assert "1 of 2 weeks" in capexp("capexp cluster study --days 1")


def test_every_technology_may_be_firm():
    capexp("capexp init study --regions a")
    for technology in ("wind", "solar"):
        capexp(f"capexp import --firm --into study --as {technology}")
    capexp("capexp import FILE --into study --as load")
    assert set(availability("study").values()) == {1}
    assert "--firm is for a technology" in capexp("capexp import --firm --into study --as load", 2)
    assert "Give the FILE" in capexp("capexp import --into study --as wind", 2)


def test_import_says_what_it_cannot_do_for_sites_and_steps():
    days = "day,hour,north" + "".join(f"\n2023-01-14,{hour},1" for hour in range(1, 25))
    sites = "site,technology,region,availability_profile\nridge,gas,north,gusts\nvale,gas,north,"
    line = "capexp import FILE --into study --timezone UTC --stamps beginning --map north=COLUMN --as"
    write_case("study", load=days, sites=sites)
    assert "keep their availability_profile instead: ridge." in capexp(f"{line} gas --case-timezone UTC")
    assert "'vale' is a site" in capexp(f"{line} vale", 2)
    write_case("study", {"step_hours": 0.25}, load=days)
    assert "step_hours is not 1" in capexp(f"{line} gas", 2)


def test_an_import_that_cannot_write_one_file_changes_none(tmp_path, monkeypatch):
    capexp("capexp import FILE --into study --as load --map a=COLUMN --timezone UTC")
    before, replace = contents(tmp_path / "study"), os.replace

    def locked(source, target):
        if Path(target).name == "import.json":
            raise OSError(errno.ENOSPC, "No space left on device")
        replace(source, target)

    monkeypatch.setattr(os, "replace", locked)
    output = capexp("capexp import FILE --into study --as load --map a=2*COLUMN --timezone UTC --replace", 1)
    assert ("import.json" in output, contents(tmp_path / "study")) == (True, before)
