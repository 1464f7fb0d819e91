"""What a case cannot state is named, and dropping it does what the refusal says. Bad input names its cell."""

import pytest
from pytest import approx

from capexp import InputError
from capexp.convert.draft import ConvertOptions
from capexp.convert.from_genx.restate import convert
from tests.genx.folders import write_folder
from tests.genx.systems import RandomSystem

CURVE = {
    "PWFU_Fuel_Usage_Zero_Load_MMBTU_per_h": 100,
    **{"PWFU_Heat_Rate_MMBTU_per_MWh_1": 6, "PWFU_Heat_Rate_MMBTU_per_MWh_2": 8},
    **{"PWFU_Load_Point_MW_1": 150, "PWFU_Load_Point_MW_2": 200},
}


def test_all_refusals_are_listed_together_and_each_drop_does_what_it_says(folder):
    folder.edit("Thermal.csv", 0, MULTI_FUELS=1, Fuel1="gas", Heat_Rate1_MMBTU_per_MWh=9, MAINT=1)
    folder.edit("Thermal.csv", 1, **CURVE)
    folder.edit("Thermal.csv", 2, Retrofit=1)
    folder.edit("Storage.csv", Model=2, Inv_Cost_Charge_per_MWyr=500)
    folder.edit("Operational_reserves.csv", Dynamic_Contingency=1, Static_Contingency_MW=70)
    folder.write("resources/Vre_stor.csv", "Resource,Zone\nhybrid,1\n")
    folder.write("resources/Tidal.csv", "Resource,Zone\nbarrage,1\n")
    folder.write("resources/Electrolyzer.csv", "Resource,Zone\n")
    settings = folder.path("genx_settings.yml").read_text().replace("UCommit: 2", "UCommit: 1")
    settings += "HourlyMatching: 1\nSomethingOff: 0\nWriteShadowPrices: 1\nTimeDomainReduction: 1\n"
    folder.write("settings/genx_settings.yml", settings)
    keys = [
        *(
            "Operational_reserves.Dynamic_Contingency",
            "Storage.Model",
            "Thermal.MAINT",
            "Thermal.MULTI_FUELS",
        ),
        *("Thermal.PWFU_Heat_Rate_MMBTU_per_MWh_1", "Thermal.Retrofit", "Tidal", "Vre_stor"),
        *(f"genx_settings.{key}" for key in ("HourlyMatching", "TimeDomainReduction")),
        *(f"genx_settings.{key}" for key in ("Trans_Loss_Segments", "UCommit")),
    ]
    flags = "--setting", "Trans_Loss_Segments=4"
    text = folder.refusal(*flags)
    assert f"--drop {','.join(keys)} " in text
    assert "Thermal.csv, column MULTI_FUELS (Inland_coal)" in text and "Vre_stor.csv (hybrid)" in text
    assert "--drop Tidal " in folder.refusal(*flags, "--drop", ",".join(set(keys) - {"Tidal"}))

    text = folder.converted(*flags, "--drop", "all")
    assert text.count("warning: dropped") == len(keys) and "optimum is GenX's" not in text
    assert (folder.site("Inland_coal")["fuel"], folder.site("Inland_coal")["heat_rate"]) == ("gas", 9)
    assert folder.site("Coast_combined_cycle")["heat_rate"] == approx((100 + 6 * 150 + 8 * 50) / 200)
    assert folder.site("Coast_battery")["investment_cost"] == 18000 + 500 + 15000
    assert not {"Coast_gas_turbine", "hybrid", "barrage"} & set(folder.table("sites").site)
    assert folder.table("policy").up_reserve_mw.max() == 70


def test_rules_that_only_some_values_break_are_refused_too(folder):
    folder.edit("Demand_data.csv", 0, Sub_Weights=2000)
    folder.edit("Thermal.csv", 1, Reg_Cost=5)
    folder.edit("Vre.csv", 0, Num_VRE_Bins=0)
    folder.edit("Generators_variability.csv", 3, Inland_wind=1.2)
    folder.edit("Storage.csv", LDS=1, ESR_1=1, Fuel="gas", Heat_Rate_MMBTU_per_MWh=4)
    folder.edit("Network.csv", 0, CapRes_Excl_1=1)
    folder.write("policies/Energy_share_requirement.csv", "ESR_1\n0.2\n0.2\n")
    folder.write("policies/Maximum_capacity_requirement.csv", "Max_MW,PriceCap\n10,500\n")
    text = folder.refusal("--setting", "EnergyShareRequirement=1", "--setting", "MaxCapReq=1")
    keys = "Generators_variability,Maximum_capacity_requirement.PriceCap,Network.CapRes_Excl_1,Storage.ESR_1"
    assert f"--drop {keys},Storage.Fuel,Storage.LDS,Thermal.Reg_Cost,Vre.Num_VRE_Bins " in text


@pytest.mark.parametrize(
    ("file", "row", "column", "value", "words"),
    [
        ("Thermal.csv", 1, "Min_Power", "", "blank"),
        ("Thermal.csv", 0, "Fuel", "cole", "did you mean 'coal'"),
        ("Thermal.csv", 2, "Zone", 3, "at most 2"),
        ("Thermal.csv", 1, "Resource", "inland_COAL", "another resource has this name"),
        ("Vre.csv", 0, "Inv_Cost_per_MWyr", "lots", "not a number"),
        ("Storage.csv", 0, "Max_Duration", 0.5, "Min_Duration"),
        ("Demand_data.csv", 30, "Demand_MW_z2", "", "47 entries for 48 hours"),
        ("Demand_data.csv", 0, "Timesteps_per_Rep_Period", 25, "not the 48"),
        ("Generators_variability.csv", 5, "Coast_solar", -0.1, "at least 0"),
        ("Network.csv", 0, "End_Zone", 2, "from one zone to another"),
        ("Resource_capacity_reserve_margin.csv", 0, "Resource", "Inland_cole", "did you mean 'Inland_coal'"),
    ],
)
def test_a_bad_cell_is_named(folder, file, row, column, value, words):
    folder.edit(file, row, **{column: value})
    text = folder.refusal()
    assert f"{file}, row {row + 2}, column {column}: " in text and words in text


def test_tags_that_would_be_lost_are_named(folder):
    name = "resources/policy_assignments/Resource_capacity_reserve_margin.csv"
    tags = (folder.root / name).read_text()
    folder.write(name, tags.replace("Derating_Factor", "CapRes"))
    assert "column CapRes_1: this is no tag of the policy; name them Derating_Factor_1" in folder.refusal()
    folder.converted("--setting", "CapacityReserveMargin=0")
    folder.write(name, tags.replace("Coast_gas_turbine", "Inland_coal"))
    assert "row 4, column Resource: an earlier row is of this resource" in folder.refusal()
    (folder.root / name).unlink()
    assert "warning: no resource has Derating_Factor_1 above 0" in folder.converted()


def test_a_dynamic_contingency_is_static_under_linearised_commitment(folder):
    folder.edit("Operational_reserves.csv", Dynamic_Contingency=2, Static_Contingency_MW=70)
    assert "holds in place of the Dynamic_Contingency" in folder.converted()
    assert folder.table("policy").up_reserve_mw.max() == 70


@pytest.mark.parametrize(("kind", "file"), [("resources", "Resource_multistage_data"), ("lines", "Network")])
def test_an_investment_is_never_free_for_want_of_a_recovery_period(tmp_path, kind, file):
    system = RandomSystem(20)
    system.settings |= {"NetworkExpansion": 1, "DC_OPF": 0}
    room = {"Line_Max_Reinforcement_MW": 5, "Line_Max_Flow_Possible_MW": 500} if kind == "lines" else {}
    getattr(system.stages[1], kind)[0] |= {"Capital_Recovery_Period": 0} | room
    with pytest.raises(
        InputError, match=f"p2.*{file}.csv, row 2, column Capital_Recovery_Period: is below 1"
    ):
        convert(write_folder(system, tmp_path / "genx"), tmp_path / "case", ConvertOptions(), {})


def test_ragged_rows_misspelt_columns_missing_files_and_bad_settings_are_named(folder):
    assert "--setting: UCommit must be a whole number from 0 to 2" in folder.refusal("--setting", "UCommit=3")
    assert "did you mean 'UCommit'" in folder.refusal("--setting", "UComit=0")
    folder.write("system/Period_map.csv", "not,read\nwithout,long,duration,storage\n")
    folder.edit("Thermal.csv", Max_Cap_MWs=5)
    assert (
        "column Max_Cap_MWs: GenX ignores this column, and so does the case; is it Max_Cap_MW?"
        in folder.converted()
    )
    folder.path("CO2_cap.csv").unlink()
    assert "CO2_cap.csv: is missing, but CO2Cap is on" in folder.refusal()
    folder.write("resources/Vre.csv", folder.path("Vre.csv").read_text().replace("55000", "55,000"))
    assert "Vre.csv, row 2: the row has more cells" in folder.refusal()
    folder.write("resources/Vre.csv", folder.path("Vre.csv").read_text().replace("55,000,", ""))
    assert "Vre.csv, row 2: the row has fewer cells" in folder.refusal()
    folder.write("settings/genx_settings.yml", "UCommit: 2\nCO2Cap: mass\n")
    assert "genx_settings.yml, row 2: CO2Cap must be" in folder.refusal()
    folder.write("settings/genx_settings.yml", "Reserves: 0\nOperationalReserves: 1\n")
    assert "row 2: OperationalReserves is the same setting as Reserves" in folder.refusal()
