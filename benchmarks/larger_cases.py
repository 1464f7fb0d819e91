"""Generates cases of another size along one axis, from a three-region case."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

COPIES = 10
SMALL_TREE = """event,period,revealed,outcome,probability,parameter,technology,factor
fuel,{0},after,low,0.5,generation_cost,gas,0.8
fuel,{0},after,high,0.5,generation_cost,gas,1.4
policy,{1},before,strict,0.5,generation_cost,coal,2
policy,{1},before,strict,0.5,investment_cost,wind,0.7
policy,{1},before,lax,0.5,,,
demand,{2},after,flat,0.6,load,,1.05
demand,{2},after,boom,0.4,load,,1.25
"""


def _copy(source: Path, folder: Path) -> dict:
    shutil.copytree(
        source, folder, copy_function=shutil.copyfile, ignore=shutil.ignore_patterns("optima.csv")
    )
    folder.chmod(0o755)
    return yaml.safe_load((folder / "case.yaml").read_text())


def _save(folder: Path, config: dict) -> Path:
    (folder / "case.yaml").write_text(yaml.safe_dump(config))
    return folder / "case.yaml"


def whole_year(source: Path) -> Path:
    """The case whose load table holds a year."""
    return next(filter(Path.exists, (source / "whole-year.yaml", source / "case.yaml")))


def ten_years(source: Path, folder: Path) -> Path:
    """Nine simulated years after the case's own: its weather moved by some days, and each day scaled."""
    _copy(source, folder)
    case, random = whole_year(folder), np.random.default_rng(1)
    files = yaml.safe_load(case.read_text()).get("tables", {})
    for name, spread in (("load", 0.02), ("availability", 0.1)):
        path = folder / files.get(name, f"{name}.csv")
        table = pd.read_csv(path)
        day, names = pd.factorize(table.day.astype(str))
        series, years = table.columns.difference(["technology", "day", "hour"]), [table]
        for year in range(1, COPIES):
            moved = names[(day + 3 * year * (name != "load")) % len(names)]
            scaled = table[series].mul(random.normal(1, spread, len(names))[day], axis=0)
            scaled = scaled.clip(0, np.inf if name == "load" else 1)
            years.append(table.assign(day=moved + f" of copy {year}", **scaled))
        pd.concat(years).to_csv(path, index=False)
    return case


def first_period(source: Path, folder: Path) -> Path:
    """Its first period alone, with no events and no exceptions by period."""
    config = _copy(source, folder)
    config |= {"periods": config["periods"][:1], "end_year": config["periods"][1], "end_effects": "annuity"}
    return _save(folder, config | {"tables": {"scenarios": "none", "costs": "none"}})


def thin_tree(source: Path, folder: Path, period_count: int = 4) -> Path:
    """Eight scenarios over the case's own horizon, with load growing 1.4% a year."""
    config = _copy(source, folder)
    first, length = config["periods"][0], (config["end_year"] - config["periods"][0]) // period_count
    config["periods"] = periods = [first + length * number for number in range(period_count)]
    tree = SMALL_TREE.format(first, periods[period_count // 4], periods[period_count // 2])
    growth = "".join(f"growth_{year},{year},before,trend,1,load,,{1.014**length}\n" for year in periods[1:])
    (folder / "scenarios.csv").write_text(tree + growth)
    return _save(folder, config)


def many_regions(source: Path, folder: Path) -> Path:
    """The thin tree with each region split in ten: simulated series, on a ring with chords."""
    config = yaml.safe_load(thin_tree(source, folder).read_text())
    random = np.random.default_rng(1)
    parent = {f"{region}{copy}": region for region in config["regions"] for copy in range(COPIES)}
    for name, scale in (("load", 1 / COPIES), ("availability", 1)):
        table = pd.read_csv(folder / f"{name}.csv")
        for region, whole in parent.items():
            days = table[whole].to_numpy().reshape(-1, 24)
            days = np.roll(days, random.integers(-1, 2), axis=1) * random.normal(1, 0.05, (len(days), 1))
            table[region] = (days.ravel() * scale * random.uniform(0.85, 1.15)).clip(
                0, np.inf if name == "load" else 1
            )
        table.drop(columns=config["regions"]).to_csv(folder / f"{name}.csv", index=False)

    parts = pd.DataFrame({"region": parent.values(), "part": parent.keys()})
    for name, column in (("existing", "mw"), ("limits", "max_build_mw")):
        table = pd.read_csv(folder / f"{name}.csv")
        # A row without a region holds in each of them.
        table = table.assign(region=table.get("region", "")).fillna({"region": ""}).merge(parts, how="left")
        table = table.assign(region=table.part, **{column: table[column] / COPIES})
        table.drop(columns="part").to_csv(folder / f"{name}.csv", index=False)

    config["regions"] = names = list(parent)
    pairs = [(at, at + 1) for at in range(len(names))] + [(at, at + 7) for at in range(0, len(names), 2)]
    lines = pd.DataFrame(
        [(names[start], names[end % len(names)]) for start, end in pairs], columns=["from", "to"]
    )
    lines["existing_mw"] = random.uniform(200, 1500, len(lines)).round()
    lines["investment_cost"] = random.uniform(2e5, 5e5, len(lines)).round()
    lines.to_csv(folder / "lines.csv", index=False)
    return _save(folder, config)
