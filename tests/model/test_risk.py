import numpy as np
import pytest

from capexp.model.risk import Risk


def test_cvar_splits_the_scenario_on_the_edge_of_the_tail():
    # The dearest quarter is 0.1 at 300 and 0.15 of the 0.3 at 200.
    cvar = Risk(0.5, 0.75).cvar(np.array([100.0, 300, 200]), np.array([0.6, 0.1, 0.3]))
    assert cvar == pytest.approx((0.1 * 300 + 0.15 * 200) / 0.25)


@pytest.mark.parametrize("seed", range(20))
def test_any_admissible_emphasis_gives_a_lower_bound(seed):
    random = np.random.default_rng(seed)
    risk = Risk(random.choice([0, 0.3, 1]), random.choice([0, 0.5, 0.95]))
    probability, costs = random.dirichlet(np.ones(6)), random.normal(0, 100, 6)
    emphasis = risk.admissible(random.normal(0.5, 2, 6) * random.integers(0, 2, 6), probability)
    assert probability @ emphasis == pytest.approx(1, abs=1e-12)
    assert probability @ (emphasis * costs) <= risk.objective(costs, probability) + 1e-9
