import numpy as np
from pytest import approx

from capexp import load_case
from capexp.solver.dispatch.day import DayProgram
from capexp.solver.master.planning import Planning
from capexp.solver.pricing.fixed_plan import operate
from capexp.solver.workers.pool import Pool
from tests.acceptance.worked import DAYS, existing, hourly, plant
from tests.cases import write_case
from tests.studies.plans import empty_plan


def test_the_days_of_a_single_node_are_spread_over_the_workers(tmp_path, monkeypatch):
    days = [{"day": f"d{at}", "weight": DAYS / 6} for at in range(6)]
    load = [{"day": row["day"], "hour": hour, "north": 10} for row in days for hour in (1, 2)]
    case, asked = load_case(write_case(tmp_path, days=days, load=load)), []
    with Pool(1) as pool:
        planning = Planning.of(case, pool)
        monkeypatch.setattr(pool, "size", 3)
        monkeypatch.setattr(pool, "map", lambda name, method, tasks, into: asked.extend(tasks))
        planning.dispatch.solve(planning.investment.trial(planning.values(empty_plan(case))))
    assert [task[0].days.tolist() for task in asked] == [[0, 3], [1, 4], [2, 5]]


def test_plants_that_cannot_exist_are_left_out_and_equal_ones_share_a_column(tmp_path):
    path = write_case(
        tmp_path,
        technologies=[
            plant("wind"),
            plant("sun"),
            plant("never", generation_cost=1),
            plant(generation_cost=9),
        ],
        availability=hourly(0.5, 1, technology="wind"),
        existing=[existing("wind", 2030, 40), existing("sun", 2030, 60), existing("gas", 2030, 50)],
        limits="technology,max_build_mw\nnever,0",
    )
    case = load_case(path)
    with Pool(1) as pool:
        assert DayProgram(Planning.of(case, pool).day_data, 0).matrix.shape == (
            2,
            2 * 3,
        )  # free, gas, unserved
        energy = operate(case, empty_plan(case), pool).priced.readings["energy"]
    # Gas makes the 20 MW that are missing in the first hour. In the second, sun and wind each run at half.
    assert energy == approx(DAYS * np.array([[20, 0, 60 + 30, 20 + 20]]))
