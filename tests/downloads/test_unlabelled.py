"""Stamps in UTC that do not say so, and units that are named away from the header."""

import math
import re
import shlex
from datetime import UTC

import pytest

from tests.downloads.files import advice, after, assert_true_load, run_import, starts, truth, written
from tests.downloads.test_layouts import workbook


def demand(t):
    """Lowest at 04:00 standard time."""
    return round(1000 - 300 * math.cos(((t - t.dst()).hour - 4) * math.pi / 12) + t.hour % 2, 1)


def in_utc(times):
    return ["time,a", *(f"{after(t).astimezone(UTC):%F %R},{demand(t)}" for t in times)]


def assert_lowest_at_four(result, folder):
    assert result.exit_code == 0, result.output
    assert "warning" not in result.output
    assert written(folder).groupby("hour")["a"].mean().idxmin() == 5


def utc_advice(result, flags):
    advised = re.search(r"--timezone UTC --case-timezone \S*\w( --stamps \w+)?", result.output)
    return (*shlex.split(advised[0]), *flags[:2] * (not advised[1]))


@pytest.mark.parametrize(
    ("zone", "first", "given", "side", "status"),
    [
        ("America/Chicago", "2023-03-10", "America/Chicago", "ending", 2),
        ("America/Chicago", "2023-03-10", "UTC-06:00", "ending", 2),
        ("America/Chicago", "2023-01-10", "America/Chicago", "beginning", 2),
        ("America/Los_Angeles", "2023-11-03", "America/Los_Angeles", "ending", 2),
        ("America/New_York", "2023-07-01", "America/New_York", "ending", 2),
        ("Australia/Sydney", "2023-09-29", "Australia/Sydney", "ending", 2),
        ("Asia/Tokyo", "2023-07-01", "Asia/Tokyo", "ending", 2),
        ("Europe/Berlin", "2023-03-24", "Europe/Berlin", "ending", 2),
        ("Europe/Berlin", "2023-07-01", "Europe/Berlin", "ending", 0),
        ("America/Denver", "2023-01-10", None, "ending", 0),
    ],
)
def test_local_days_in_utc_lead_to_that_reading(tmp_path, zone, first, given, side, status):
    text, flags = in_utc(starts(zone, first, 5)), ("--stamps", side, *["--timezone", given] * bool(given))
    doubt = run_import(tmp_path, text, *flags, into="first")
    assert doubt.exit_code == status
    assert "--drop-skipped-hour" not in doubt.output
    assert_lowest_at_four(run_import(tmp_path, text, *utc_advice(doubt, flags)), tmp_path)


def test_days_of_utc_show_in_the_shape_of_load(tmp_path):
    text = in_utc(starts("America/Chicago", "2023-01-09", 5)[18:-6])
    flags = ("--stamps", "ending", "--timezone", "America/Chicago")
    doubt = run_import(tmp_path, text, *flags, into="first")
    assert "warning: load is lowest at 10:00" in doubt.output
    assert_lowest_at_four(run_import(tmp_path, text, *utc_advice(doubt, flags)), tmp_path)


def test_the_shape_of_load_warns_without_any_zone(tmp_path):
    text = in_utc(starts("America/Chicago", "2023-01-09", 5)[18:-6])
    output = run_import(tmp_path, text, "--stamps", "ending").output
    assert "warning: load is lowest at 10:00" in output
    assert "--timezone UTC --case-timezone PLACE" in output


def test_local_days_that_begin_at_six_are_left_alone(tmp_path):
    rows = [f"{t:%F %R},{demand(t)}" for t in starts("America/Chicago", "2023-01-09", 5)[6:-18]]
    assert_lowest_at_four(run_import(tmp_path, ["start,a", *rows], "--timezone", "America/Chicago"), tmp_path)
    flags = ("--timezone", "UTC", "--case-timezone", "America/Chicago")
    assert "not once moved from UTC" in run_import(tmp_path, ["start,a", *rows], *flags, into="other").output


TOKYO = ("--timezone", "Asia/Tokyo")


def table(factor, minutes=60):
    return [f"{t:%F %R},{factor * truth(t)}" for t in starts("Asia/Tokyo", "2023-02-01", minutes=minutes)]


@pytest.mark.parametrize("as_workbook", [False, True])
@pytest.mark.parametrize(
    ("above", "below", "factor", "minutes"),
    [
        (["Area load - all figures are in kW", "start,a"], [], 1000, 60),
        (["Load 2023 (GW)", "Peak: 2.1 GW", "start,a"], [], 0.001, 60),
        (["Demand in kilowatts; 3000 MW installed", "start,a"], [], 1000, 60),
        (["start,a", "[kW],"], [], 1000, 60),
        ([",kW", "start,a"], [], 1000, 60),
        (["start,a"], ["Note: values are given in watts"], 1e6, 60),
        (["Metered energy [kWh]", "start,a"], [], 250, 15),
        (["Energy in megawatt-hours", "start,a"], [], 0.5, 30),
        (["Export of 2023-02-04 kW", "start,a"], [], 1000, 60),
        (["Meter 4 kW values", "start,a"], [], 1000, 60),
        (["Demand kW/30min", "start,a"], [], 1000, 30),
        (["Demand in kWh/h", "start,a"], [], 1000, 15),
        (["Demand in kWh/15 min", "start,a"], [], 250, 15),
        (["Demand in thousands of MW", "start,a"], [], 0.001, 60),
        (["Unit: 10 kW", "start,a"], [], 100, 60),
    ],
)
def test_a_unit_near_the_data_leads_to_its_factor(tmp_path, above, below, factor, minutes, as_workbook):
    text = [*above, *table(factor, minutes), *below]
    files = {"book.xlsx": workbook(data=text)} if as_workbook else text
    doubt = run_import(tmp_path, files, *TOKYO, into="first")
    assert "warning: a: seems not to be in MW" in doubt.output
    result = run_import(tmp_path, files, *TOKYO, "--map", f"a={advice(doubt, 'converted; write')[1]}")
    assert "warning" not in result.output
    assert written(tmp_path)["a"].tolist() == pytest.approx([float(row.split(",")[1]) for row in table(1)])


@pytest.mark.parametrize(
    "title",
    [
        *("Load of a 2.5 GW system", "Last KW 5", "Load in MW; prices per kWh", "Tariff in ct/kWh", "Zone W"),
        *("Reservoirs in GWh; load in MW", "MW without kW-size units", "In thousands of kW", "In 1000 kW"),
        *("Load near Watts Bar", "Without units below 30 kW", "Town (100 MW)", "Record 3 GW"),
    ],
)
def test_other_mentions_of_a_unit_draw_no_warning(tmp_path, title):
    result = run_import(tmp_path, [title, "start,a", *table(1), "Total (GWh),2000"], *TOKYO)
    assert_true_load(result, tmp_path, 9)
    assert "warning" not in result.output


def test_a_unit_under_another_column_is_that_columns(tmp_path):
    for title, other, factor in (("Load in MW", "GWh", 1), ("Load in kW", "MW", 1000)):
        text = [title, "start,a,other", *(f"{row},5" for row in table(factor)), f",,{other}"]
        assert ("warning" in run_import(tmp_path, text, *TOKYO, "--map", "a=a").output) == (factor != 1)


def test_no_one_factor_is_offered_for_files_in_different_units(tmp_path):
    files = {"1.csv": ["In kW", "start,a", *table(1000)[:24]], "2.csv": ["In MW", "start,a", *table(1)[24:]]}
    assert "different units in different files" in run_import(tmp_path, files, *TOKYO).output
