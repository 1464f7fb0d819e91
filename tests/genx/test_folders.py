"""What the random systems do not reach: names, odd files, --days, --periods, and published cases."""

import pandas as pd
import pytest
from pytest import approx

import capexp
from capexp.convert.draft import ConvertOptions
from capexp.convert.from_genx.restate import convert
from tests.genx.folders import write_folder
from tests.genx.systems import RandomSystem


def test_files_may_have_any_letter_case_tabs_and_marks(folder):
    folder.converted()
    before = {path.name: path.read_bytes() for path in folder.case.iterdir()}
    for path in list(folder.root.rglob("*.csv")):
        header, _, rest = path.read_text().replace(",", "\t").partition("\n")
        path.unlink()
        path.with_name(path.name.lower()).write_text(
            f"\ufeff{header.upper()}\n{rest}", "utf-8", newline="\r\n"
        )
    (folder.root / "settings").rename(folder.root / "Settings")
    folder.converted()
    assert {path.name: path.read_bytes() for path in folder.case.iterdir()} == before
    assert folder.config().regions == ("Coast", "Inland")
    assert folder.site("Inland_coal")["technology"] == "coal"
    line = folder.table("lines").iloc[0]
    assert (line.existing_mw, line.loss, line.shared_capacity) == (303, approx(0.02 / 1.01), "yes")


def test_without_settings_whatever_has_data_is_on_and_extra_flexible_demand_is_read(folder):
    folder.path("genx_settings.yml").unlink()
    assert "which kind of cap CO2_cap.csv holds" in folder.refusal()
    folder.write(
        "system/Flexible_demand_data.csv", "Zone,Load_type,Max_Capacity_MW,Max_Delay_Hrs\n2,cars,40,5\n"
    )
    folder.write("system/Flexible_load_availability.csv", ",cars_z2\n" + "1,0.25\n" * 48)
    text = folder.converted("--setting", "CO2Cap=1", "--setting", "NetworkExpansion=0")
    assert "is on: UCommit=2, OperationalReserves=1, CapacityReserveMargin=1. " in text
    cars = folder.site("cars_z2")
    assert [cars[key] for key in ("region", "existing_mw", "max_delay", "availability")] == [
        "Inland",
        40,
        5,
        0.25,
    ]
    assert folder.table("lines").max_build_mw.tolist() == [0]


def test_the_first_bin_of_wind_runs_the_others_and_fixed_asymmetric_storage_is_stated(folder):
    folder.edit("Vre.csv", 0, Zone=2, Num_VRE_Bins=2, Var_OM_Cost_per_MWh=3)
    folder.edit("Vre.csv", 1, Num_VRE_Bins=0)
    sizes = {"Existing_Cap_MW": 50, "Existing_Cap_MWh": 200, "Existing_Charge_Cap_MW": 20}
    folder.edit("Storage.csv", Model=2, New_Build=0, Fixed_OM_Cost_Charge_per_MWyr=1000, **sizes)
    folder.converted()
    assert folder.site("Inland_wind")["generation_cost"] == 3
    store = folder.site("Coast_battery")
    assert (store["hours"], store["charge_ratio"], "shared_power" in store) == (4, 0.4, False)
    assert store["maintenance_cost"] * 50 == 50 * 4000 + 200 * 3000 + 20 * 1000


def test_long_duration_storage_follows_the_period_map_and_so_does_days(folder):
    folder.edit("Storage.csv", LDS=1)
    order = [1] * 91 + [2] * 182 + [1] * 91
    folder.write("system/Period_map.csv", "\n".join(map(str, ["Rep_Period_Index", *order])))
    assert "is usually a little higher: Coast_battery" in folder.converted()
    assert folder.table("calendar").day.tolist() == order
    text = folder.converted("--days", 2, "--periods", "2030,2035")
    assert (
        "in the order of Period_map.csv" in text
        and "2 representative days stand for the folder's 364" in text
    )
    assert (folder.table("load").Coast[::24].factorize()[0] + 1).tolist() == order
    assert len(folder.table("calendar")) == 364
    assert (folder.config().periods, folder.config().end_year) == ((2030, 2035), 2040)
    assert folder.table("lines").max_total_mw.tolist() == [approx(900 * 1.01)]


def test_days_cuts_one_long_period_into_days_that_all_storage_follows(folder):
    folder.edit("Demand_data.csv", 0, Rep_Periods=1, Timesteps_per_Rep_Period=48, Sub_Weights=8760)
    folder.edit("Demand_data.csv", 1, Sub_Weights="")
    assert "1 day of 48 steps" in folder.converted() and "seasonal" not in folder.site("Coast_battery")
    assert "2 days of 24 steps" in folder.converted("--days", 2, "--setting", "TimeDomainReduction=1")
    assert folder.site("Coast_battery")["seasonal"] == "yes"


def test_with_stages_what_exists_never_ages_and_builds_do(tmp_path):
    system = RandomSystem(20)
    system.lengths = [10, 10, 10]
    for number, stage in enumerate(system.stages):
        stage.resources[0] |= {"Existing_Cap_MW": 50, "Lifetime": 15, "Min_Retired_Cap_MW": 10 * number}
        stage.resources[0] |= {"Max_Cap_MW": 400, "Heat_Rate_MMBTU_per_MWh": 11 - (number == 2)}
    root = write_folder(system, tmp_path / "genx")
    with pytest.raises(
        capexp.InputError, match=r"p3/resources/Thermal.csv, column Heat_Rate.*between stages"
    ):
        convert(root, tmp_path / "case", ConvertOptions(), {})
    done = convert(root, tmp_path / "case", ConvertOptions(drop=["all"]), {})
    assert any("A case has vintages" in note and "z1_peaker_1" in note for note in done.notes)
    assets = done.case.assets
    old, new = (assets.site.values.tolist().index(name) for name in ("z1_peaker_1", "z1_peaker_1 new"))
    assert assets.lifetime.values[[old, new]].tolist() == [1000, 20]
    assert assets.max_total.values[old, 1:].tolist() == [40, 20] and not assets.max_build.values[old].any()
    both = done.case.sums["name"].values.tolist().index("all of z1_peaker_1")
    assert done.case.sums.most.values[both].tolist() == [400] * 3


def test_a_published_case_has_the_cost_that_genx_records(shared, tmp_path):
    name = "three_zones"
    recorded = pd.read_csv(shared / "data/genx/optima.csv", index_col="case").optimum_dollars[name]
    done = convert(shared / "data/genx" / name, tmp_path / "case", ConvertOptions(), {})
    assert capexp.solve(done.case, method="extensive", workers=1).upper_bound == approx(recorded, rel=1e-7)
