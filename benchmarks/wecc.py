"""States the six-zone western system for 2035 as a case, with its own sites, reservoirs and must-run plants.

    python benchmarks/wecc.py DATA_FOLDER CASE_FOLDER

DATA_FOLDER is `Project/WECC_6zone_2035` of M. Davidson and J. Jenkins's power-systems-optimization course
(CC BY 4.0), in the input format of GenX. Left out, since capexp has no such thing: commitment with the
minimum output that goes with it, operating reserves, flexible load, the cheaper tiers of unserved load, and
the ramp limits of reservoirs. The carbon price is ours.
"""

from pathlib import Path

import click
import numpy as np
import pandas as pd
import yaml

YEAR = 2035
LIFETIME = 100  # costs are per year and there is one year, so any life will do
CARBON_PRICE = 50


def _read(folder: Path, name: str) -> pd.DataFrame:
    return pd.read_csv(folder / f"{name}.csv", keep_default_na=False, na_values=[""])


def _sites(plants: pd.DataFrame, varying: pd.Index, reservoir_hours: float | None) -> pd.DataFrame:
    new, stored, hydro = plants.New_Build == 1, plants.STOR > 0, plants.HYDRO > 0
    power, profile = plants.Existing_Cap_MW, plants.Resource.where(plants.Resource.isin(varying))
    common = {
        "site": plants.Resource,
        "technology": plants.technology,
        "region": plants.region,
        "existing_mw": power,
        "max_build_mw": np.where(new, np.nan, 0),
        "max_total_mw": plants.Max_Cap_MW.where(new & (plants.Max_Cap_MW >= 0)),
        "retirable": np.where(plants.New_Build < 0, "no", "yes"),
        "investment_cost": plants.Inv_Cost_per_MWyr,
        "maintenance_cost": plants.Fixed_OM_Cost_per_MWyr,
    }
    burns = plants.Fuel != "None"
    generation = {
        "generation_cost": plants.Var_OM_Cost_per_MWh,
        "fuel": plants.Fuel.where(burns),
        "heat_rate": plants.Heat_Rate_MMBTU_per_MWh.where(burns),
        "ramp_rate": plants.Ramp_Up_Percentage.clip(upper=1).where(plants.THERM > 0),
        "availability_profile": profile,
        "min_output": plants.MUST_RUN.where(plants.MUST_RUN > 0),
    }
    # The shortest duration comes with each new MW, so its energy is paid for with the power.
    included = plants.Min_Duration * new
    storage = {
        "hours": (plants.Existing_Cap_MWh / power).where(~new, included),
        "investment_cost": plants.Inv_Cost_per_MWyr + included * plants.Inv_Cost_per_MWhyr,
        "maintenance_cost": plants.Fixed_OM_Cost_per_MWyr + included * plants.Fixed_OM_Cost_per_MWhyr,
        "energy_cost": plants.Inv_Cost_per_MWhyr.where(new),
        "energy_maintenance_cost": plants.Fixed_OM_Cost_per_MWhyr.where(new),
        "max_hours": plants.Max_Duration.where(new),
        "charge_efficiency": plants.Eff_Up,
        "discharge_efficiency": plants.Eff_Down,
        "standing_loss": plants.Self_Disch,
        "discharge_cost": plants.Var_OM_Cost_per_MWh,
        "charge_cost": plants.Var_OM_Cost_per_MWh_In,
    }
    reservoirs = {
        "hours": reservoir_hours or plants.Hydro_Energy_to_Power_Ratio,
        "charge_ratio": 0,
        "inflow": power,
        "inflow_profile": profile,
        "min_flow": plants.Min_Power * power,
        "seasonal": "yes" if reservoir_hours else "no",
    }
    kinds = [(generation, ~stored & ~hydro), (storage, stored), (reservoirs, hydro)]
    return pd.concat([pd.DataFrame(common | own)[chosen] for own, chosen in kinds])


def _lines(network: pd.DataFrame, regions: list[str]) -> pd.DataFrame:
    ends = network[[f"z{zone + 1}" for zone in range(len(regions))]].to_numpy()
    return pd.DataFrame(
        {
            "from": np.take(regions, ends.argmax(axis=1)),
            "to": np.take(regions, ends.argmin(axis=1)),
            "existing_mw": network.Line_Max_Flow_MW,
            "investment_cost": network.Line_Reinforcement_Cost_per_MWyr,
            "loss": network.Line_Loss_Percentage,
            "max_build_mw": network.Line_Max_Reinforcement_MW,
        }
    )


def write_case(data: Path, folder: Path, reservoir_hours: float | None = None) -> None:
    plants, demand, fuels = (_read(data, f"{name}_data") for name in ("Generators", "Load", "Fuels"))
    regions = plants.groupby("Zone").region.first().tolist()
    series = _read(data, "Generators_variability")[plants.Resource]
    series = series.loc[:, (series != 1).any()]
    week, hour = np.divmod(demand.index, int(demand.Timesteps_per_Rep_Period[0]))
    steps = pd.DataFrame({"day": week + 1, "hour": hour + 1})
    weights = demand.Sub_Weights.dropna()
    weeks = _read(data, "Period_map")
    stores = (plants.STOR > 0) | (plants.HYDRO > 0)
    blank = {"lifetime": LIFETIME, "investment_cost": 0, "maintenance_cost": 0}
    tables = {
        "technologies": plants[~stores][["technology"]].drop_duplicates().assign(**blank, generation_cost=0),
        "storage": plants[stores][["technology"]]
        .drop_duplicates()
        .assign(**blank, charge_efficiency=1, start_level="cyclic"),
        "sites": _sites(plants, series.columns, reservoir_hours),
        "fuels": pd.DataFrame(
            {
                "fuel": fuels.Fuel,
                "price": fuels.Cost_per_MMBtu,
                "emission_rate": fuels.CO2_content_tons_per_MMBtu,
            }
        ),
        "lines": _lines(_read(data, "Network"), regions),
        "load": steps.assign(**{name: demand[f"Load_MW_z{zone + 1}"] for zone, name in enumerate(regions)}),
        "profiles": steps.join(series),
        "days": pd.DataFrame(
            {"day": weights.index + 1, "weight": weights / weights.sum() * 8760 / (hour.max() + 1)}
        ),
        "calendar": pd.DataFrame({"date": weeks.Period_Index, "day": weeks.Rep_Period_Index}),
        "policy": pd.DataFrame({"carbon_price": [CARBON_PRICE]}),
    }
    config = {
        "format": 1,
        "name": "WECC 2035",
        "regions": regions,
        "periods": [YEAR],
        "end_year": YEAR + 1,
        "discount_rate": 0,
        "unserved_cost": float(demand.Voll[0]),
        "investment_basis": "yearly",
        "retirement": "immediate",
    }
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "case.yaml").write_text(yaml.safe_dump(config, sort_keys=False), "utf-8")
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path))
@click.option(
    "--reservoir-hours",
    type=click.FloatRange(min=0, min_open=True),
    help="Each reservoir's hours at full power, then carried from week to week. The data give 1 to 2.",
)
def main(data: Path, folder: Path, reservoir_hours: float | None) -> None:
    write_case(data, folder, reservoir_hours)
    click.echo(f"Next: capexp solve {folder} --out {folder / 'results'}")


if __name__ == "__main__":
    main()
