"""New England in 2050 with one feature added, against optima that were computed with PyPSA."""

import shutil

import pandas as pd
import pytest

import capexp
from tests.acceptance.audit import METHODS, check_bounds, check_converged


def make_storage_cyclic(folder):
    storage = pd.read_csv(folder / "storage.csv")
    storage.assign(start_level="cyclic").to_csv(folder / "storage.csv", index=False)


def split_the_cap_by_load(folder):
    days, load, policy = (pd.read_csv(folder / f"{name}.csv") for name in ("days", "load", "policy"))
    daily = load.drop(columns="hour").groupby("day").sum()
    mwh = days["weight"].to_numpy() @ daily.loc[days["day"]]
    zones = pd.DataFrame({"group": mwh.index, "carbon_cap": policy["carbon_cap"].item() * mwh / mwh.sum()})
    zones.assign(carbon_buyout=policy["carbon_buyout"].item()).to_csv(folder / "policy.csv", index=False)


@pytest.mark.parametrize(
    ("change", "optimum"), [(make_storage_cyclic, 9_052_982_970), (split_the_cap_by_load, 9_689_262_880)]
)
def test_reproduces_the_optimum(shared, tmp_path, change, optimum):
    for file in (shared / "cases" / "new-england-2050").iterdir():
        shutil.copyfile(file, tmp_path / file.name)
    change(tmp_path)
    case = capexp.load_case(tmp_path)
    for method, gap in ("extensive", 1e-7), ("cuts", 1e-3):
        result = capexp.solve(case, workers=1, **METHODS[method])
        check_bounds(result, optimum, optimum)
        check_converged(result, gap)
