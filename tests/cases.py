"""Write a small case to disk, stating only what a test cares about."""

import csv
from pathlib import Path

import yaml

CONFIG = {
    "format": 1,
    "name": "test",
    "regions": ["north"],
    "periods": [2030],
    "end_year": 2031,
    "discount_rate": 0,
    "unserved_cost": 5000,
}

# One "day" of two hours that occurs 4,380 times a year. As it stands the optimum is 100 MW of gas:
# 100 x (1,000 + 10) + 4,380 x (100 + 50) x 2 = $1,415,000.
TABLES = {
    "technologies": "technology,lifetime,investment_cost,maintenance_cost,generation_cost\ngas,100,1000,10,2",
    "days": "day,weight\nd,4380",
    "load": "day,hour,north\nd,1,100\nd,2,50",
}


def write_case(folder, config=None, **tables) -> Path:
    """Write case.yaml and its tables into `folder`, and return the path of case.yaml.

    `config` overrides keys of CONFIG. A table is CSV text (indentation is dropped) or a list of dicts
    (a missing key or None is a blank cell); None or an empty list leaves the table out.
    """
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in (TABLES | tables).items():
        path = folder / f"{name}.csv"
        if not table:
            path.unlink(missing_ok=True)
        elif isinstance(table, str):
            path.write_text("".join(f"{line.strip()}\n" for line in table.strip().splitlines()), "utf-8")
        else:
            with path.open("w", newline="", encoding="utf-8") as file:
                writer = csv.DictWriter(file, list(dict.fromkeys(key for row in table for key in row)))
                writer.writeheader()
                writer.writerows(table)
    path = folder / "case.yaml"
    path.write_text(yaml.safe_dump(CONFIG | (config or {}), sort_keys=False), "utf-8")
    return path
