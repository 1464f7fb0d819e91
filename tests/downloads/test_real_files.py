"""Publishers' own files, and the recipe in the Texas README that uses them."""

import json
import re
from pathlib import Path

import pandas as pd
import pytest
from click.testing import CliRunner

from capexp.cli.main import main
from tests.manual.pages import blocks_of

CHICAGO = ("--timezone", "America/Chicago")


def capexp(*arguments):
    result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output


def test_texas_with_measured_weather(shared, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    [recipe] = (block for block in blocks_of("cases/texas/README.md") if "downloads/" in block.text)
    Path("downloads").mkdir()
    for name in set(re.findall(r"downloads/(\S+)", recipe.text)):
        [source] = (shared / "data").glob(f"*ercot*/{name}")
        Path("downloads", name).write_bytes(source.read_bytes())

    output = ""
    for program, *arguments in recipe.commands():
        assert program == "capexp"
        output += capexp(*arguments, *["--workers", "1"] * (arguments[0] == "solve"))
    totals = (
        "load: 366 days from 2012-01-01 to 2012-12-31, in UTC-06:00 region energy, TWh mean, MW peak, MW "
        "west 29.6 3,373 5,555 east 214.5 24,414 44,919 south 80.9 9,213 16,882 all 325.0 37,000 66,558"
    )
    assert totals in " ".join(output.split())
    assert "stays at 1 for 24 hours from 2012-02-29" in output
    summary = json.loads(Path("results/summary.json").read_text())
    assert (summary["status"], summary["scenarios"]) == ("converged", 128)

    # The reference was aligned by other means. It rounds availability to 0.001, and load to 1 MW after
    # scaling each region, so one factor per region must fit every hour.
    ours, reference = hourly_tables("availability", shared)
    assert (ours - reference).abs().max(axis=None) <= 0.0005 + 1e-12
    ours, reference = hourly_tables("load", shared)
    assert (((reference - 0.5) / ours).max() <= ((reference + 0.5) / ours).min()).all()


def hourly_tables(table, shared):
    keys = ["technology"] * (table == "availability") + ["day", "hour"]
    folders = (Path("study"), shared / "cases" / "ercot")
    ours, reference = (pd.read_csv(folder / f"{table}.csv", index_col=keys) for folder in folders)
    assert ours.index.equals(reference.index)
    return ours, reference


def test_years_of_ercot_load_in_three_layouts(shared, tmp_path):
    names = ("2010_ERCOT_*.xls", "Native_Load_2020.xlsx", "2023_ercot_*.csv")
    files = [next((shared / "data").rglob(name)) for name in names]
    maps = ("--map", "system=ERCOT", "--map", "west=FAR_WEST|FWEST")
    output = capexp("import", *files, "--into", tmp_path, "--as", "load", *CHICAGO, *maps, "--fill-gaps", "0")
    load = pd.read_csv(tmp_path / "load.csv")
    years = load.groupby(load["day"].str[:4])["system"]
    assert years.size().to_dict() == {"2010": 8760, "2020": 8784, "2023": 8760}
    assert (round(years.sum()["2010"] / 1e6, 1), round(years.max()["2010"])) == (318.3, 65713)
    assert "dropped" not in output
    assert "warning" not in output
    # The rows of these files are consecutive real hours.
    assert years.get_group("2023").tolist() == pd.read_csv(files[2], thousands=",")["ERCOT"].tolist()


@pytest.mark.parametrize(("name", "days"), [("wind", 1092), ("solar", 523)])
def test_measured_output_with_gaps_and_repeats(shared, tmp_path, name, days):
    file = next((shared / "data").rglob(f"ercot_historical_{name}_*.csv"))
    flags = ("--stamps", "ending", "--map", f"texas={name}_system", "--capacity", "40000")
    assert "warning" not in capexp("import", file, "--into", tmp_path, "--as", name, *CHICAGO, *flags)
    table = pd.read_csv(tmp_path / "availability.csv", index_col=["day", "hour"])["texas"]
    raw = pd.read_csv(file, index_col="timestamp")[f"{name}_system"]
    assert len(table) == 24 * days
    assert table["2023-01-15", 13] * 40000 == pytest.approx(raw["2023-01-15 13:00:00"])
    assert table["2023-07-15", 12] * 40000 == pytest.approx(raw["2023-07-15 13:00:00"])


def test_eia_export_needs_no_options(shared, tmp_path):
    capexp("import", shared / "data" / "eia930" / "930-data-export.csv", "--into", tmp_path, "--as", "load")
    load = pd.read_csv(tmp_path / "load.csv")
    assert len(load) == 7 * 24
    assert load.iloc[0].tolist() == ["2022-04-09", 1, 28324]  # the hour that ends at 2 a.m. PDT
