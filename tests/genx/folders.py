"""Writes a system of systems.py as a folder in either of GenX's layouts."""

import csv
import re
from itertools import zip_longest

import yaml

from tests.genx.systems import FUELS

FLAGS = {"Thermal": "THERM", "Vre": "VRE", "Must_run": "MUST_RUN", "Hydro": "HYDRO", "Storage": "STOR"}
FLAGS["Flex_demand"] = "FLEX"
OLD_NAMES = {"Derating_Factor_": "CapRes_", "Min_Cap_1": "MinCapTag_1", "Max_Cap_1": "MaxCapTag_1"}
OLD_NAMES |= {"Demand_MW": "Load_MW", "Percent_Demand": "Percent_Load"}
APART = {
    "policy_assignments/Resource_capacity_reserve_margin": r"Derating_Factor_\d",
    "policy_assignments/Resource_energy_share_requirement": r"ESR_\d",
    "policy_assignments/Resource_minimum_capacity_requirement": r"Min_Cap_\d",
    "policy_assignments/Resource_maximum_capacity_requirement": r"Max_Cap_\d",
    "Resource_multistage_data": "WACC|Capital_Recovery_Period|Lifetime|Min_Retired_Cap_MW",
}


def write_folder(system, root):
    settings = system.settings | {(0, 3, 3): {"OperationWrapping": 1}}.get(system.version, {})
    if system.is_old:
        settings["Reserves"] = settings.pop("OperationalReserves")
    stages = {
        "NumStages": len(system.lengths),
        "StageLengths": system.lengths,
        "WACC": system.wacc,
        "Myopic": 0,
    }
    folder = root / ("Settings" if system.is_old else "settings")
    folder.mkdir(parents=True)
    (folder / "genx_settings.yml").write_text(yaml.safe_dump(settings))
    if settings["MultiStage"]:
        (folder / "multi_stage_settings.yml").write_text(yaml.safe_dump(stages))
    for number, stage in enumerate(system.stages, 1):
        inner = f"Inputs/Inputs_p{number}" if system.is_old else f"inputs/inputs_p{number}"
        for name, columns in _tables(system, stage).items():
            _write(root / (inner if settings["MultiStage"] else ""), name, columns, system.is_old)
    return root


def _write(folder, name, columns, is_old):
    titles = list(columns)
    if is_old:
        name = name.rpartition("/")[2].replace("Demand_", "Load_").replace("Operational_r", "R")
        for new, old in OLD_NAMES.items():
            titles = [title.replace(new, old) for title in titles]
    path = folder / f"{name}.csv"
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([titles, *zip_longest(*columns.values(), fillvalue="")])


def _columns(rows, keep=lambda column: True):
    names = dict.fromkeys(
        name for row in rows for name in row if name not in ("kind", "series") and keep(name)
    )
    return {name: [row.get(name, int(name.startswith(("Ramp", "Eff")))) for row in rows] for name in names}


def _tables(system, stage):
    hours, zones = range(1, system.hours + 1), {"Network_zones": [f"z{n + 1}" for n in range(system.zones)]}
    tables = {f"policies/{name}": own for name, own in stage.policies.items()}
    tables["system/Demand_data"] = {
        "Voll": [system.voll],
        "Cost_of_Demand_Curtailment_per_MW": [price for price, _ in stage.segments],
        "Max_Demand_Curtailment": [share for _, share in stage.segments],
        "Rep_Periods": [len(stage.weights)],
        "Timesteps_per_Rep_Period": [stage.length],
        "Sub_Weights": stage.weights,
        "Time_Index": hours,
    } | {f"Demand_MW_z{zone}": own for zone, own in enumerate(stage.demand, 1)}
    prices = {name: [FUELS[name], *own] for name, own in stage.prices.items()}
    tables["system/Fuels_data"] = {"Time_Index": [0, *hours]} | prices
    series = {own["Resource"]: own["series"] for own in stage.resources if "series" in own}
    tables["system/Generators_variability"] = {"Time_Index": hours} | series
    tables["system/Operational_reserves"] = _columns([stage.reserves])
    if stage.order:
        tables["system/Period_map"] = {"Rep_Period_Index": stage.order}
    lines = _columns(stage.lines)
    if system.is_old and stage.lines:
        ends = list(zip(lines.pop("Start_Zone"), lines.pop("End_Zone"), strict=True))
        lines |= {f"z{n}": [(n == a) - (n == b) for a, b in ends] for n in range(1, system.zones + 1)}
    if stage.lines:
        tables["system/Network"] = zones | {"Network_Lines": range(1, len(stage.lines) + 1)} | lines
    return tables | (_in_one_file if system.is_old else _by_kind)(stage.resources)


def _in_one_file(resources):
    rows = [
        own | {FLAGS[own["kind"]]: own.get("Model", 1), "New_Build": own["New_Build"] + own["Can_Retire"] - 1}
        for own in resources
    ]
    return {"Generators_data": _columns(rows, lambda name: name not in ("Model", "Can_Retire"))}


def _by_kind(resources):
    tables, apart = {}, "|".join(APART.values())
    for kind in dict.fromkeys(own["kind"] for own in resources):
        rows = [own for own in resources if own["kind"] == kind]
        tables[f"resources/{kind}"] = _columns(rows, lambda name: not re.fullmatch(apart, name))
    for file, pattern in APART.items():
        tables[f"resources/{file}"] = _columns(resources, re.compile(f"Resource|{pattern}").fullmatch)
    return tables
