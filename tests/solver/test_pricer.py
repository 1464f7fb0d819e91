"""The pricer by itself, on plans whose cost is worked out on paper."""

import numpy as np
import pytest
from pytest import approx

from capexp import load_case
from capexp.solver.master.planning import Planning
from capexp.solver.method import Proposal
from capexp.solver.pricing.pricer import Cutoffs, Pricer
from capexp.solver.workers.pool import Pool
from tests.acceptance.test_seasons import SEASONS, store, year
from tests.acceptance.worked import DAYS, events, plant
from tests.cases import write_case


@pytest.fixture
def pricer_for(tmp_path):
    """Gives a pricer, the list of its offers, and a function from MW built to values."""
    with Pool(1) as pool:

        def make(**tables):
            planning, offers = Planning.of(load_case(write_case(tmp_path, **tables)), pool), []

            def building(*mw):
                plan = planning.plan(np.zeros(planning.investment.program.width))
                plan.build[:] = mw
                return planning.values(plan)

            return Pricer(planning, offers.append), offers, building

        yield make


def test_a_pass_gives_the_plans_cost(pricer_for):
    pricer, offers, building = pricer_for()
    pricer.price(building(80))
    assert [offer.priced.objective for offer in offers] == approx([80 * 1010 + DAYS * (130 * 2 + 20 * 5000)])


@pytest.mark.parametrize(
    ("cutoffs", "is_priced"),
    [
        (Cutoffs(1e6, 1e3, 2e6), False),  # it could neither close the gap nor much narrow it
        (Cutoffs(1e6, 1e6, 2e6), True),
        (Cutoffs(1e6, 1e3, 2e6, urgent=True), True),
        (Cutoffs(1e6, 1e6, 1.2e6, urgent=True), False),  # a better plan is in hand
    ],
)
def test_a_sample_is_followed_by_a_pass_only_if_that_can_help(pricer_for, cutoffs, is_priced):
    # Twenty loads, of which the highest is the usual one. With 100 MW, their mean cost is $1,290,170.
    loads = [f"demand,2030,after,,o{at},0.05,load,,,{1 - at / 100}," for at in range(20)]
    pricer, offers, building = pricer_for(scenarios=events(*loads))
    pricer.consider(Proposal([building(100)]), cutoffs)
    assert [offer.priced.objective for offer in offers] == approx([101_000 + 1_314_000 * 0.905] * is_priced)
    assert pricer.days_solved == (20 if is_priced else 2)
    assert 1.2e6 < pricer.estimate <= 1_290_170.001


def test_days_that_do_not_fit_the_calendar_are_never_offered_as_a_year(pricer_for):
    pricer, offers, building = pricer_for(storage=store(), **year("sw"), **SEASONS)
    investment, power = pricer._planning.investment, pricer._planning.units.power
    # By day, the opening and closing levels: winter takes 100 MWh, of which summer can store only 40.
    levels = np.array([[[0, 100], [100, 0]]]) / power
    pricer.price(investment.with_allocations(building(40, 100, 100), investment.nodes, levels))
    [offer] = offers
    assert offer.exact
    assert offer.priced.objective == approx(40 * 1000 + 100 * (300 + 40) + 4380 * 60 * 5000)


def test_dropping_an_interior_points_tiny_builds_leaves_no_load_unserved(pricer_for):
    plants = [plant(name, investment_cost=1000, generation_cost=2) for name in ("gas", "oil")]
    pricer, offers, building = pricer_for(technologies=plants)
    cost = 100 * 1000 + DAYS * 150 * 2
    pricer.confirm(Proposal([building(100 - 3e-7, 3e-7)], cost=cost / pricer._planning.units.money))
    best = min((offer.priced for offer in offers), key=lambda priced: priced.objective)
    assert best.objective == approx(cost, rel=1e-8)
    assert best.plan.build[0, 1] == best.readings["unserved"].sum() == 0
