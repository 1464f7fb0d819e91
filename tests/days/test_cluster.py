import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from capexp.case.series import load_series
from capexp.days.all_days import AllDays
from capexp.days.cluster import MAX_DAYS, ChosenDays, choose_days
from capexp.days.cluster_case import cluster_case
from capexp.days.cluster_errors import series_errors
from capexp.errors import InputError

PEAK, CALM, RAMP = 17, 40, 71


def without_availability(load):
    return np.empty((0, *load.shape))


def all_days(load, availability, steps=None):
    steps = np.ones(load.shape[1]) if steps is None else steps
    by_name = {f"{own}, {at}": availability[own, :, :, at] for own, at in np.ndindex(availability.shape[::3])}
    return AllDays(load, availability, load[:, :, :0], np.array(steps, dtype=float), by_name)


@pytest.fixture
def planted():
    """A hundred mild, windy days in two regions, but for a hot one, a calm one and one with a sudden dip."""
    random = np.random.default_rng(0)
    load = random.uniform(98, 102, (100, 24, 2))
    wind = random.uniform(0.49, 0.51, (1, 100, 24, 2))
    load[PEAK] += 20
    wind[0, CALM] = 0
    load[RAMP, 5] -= 50
    return load, wind


def test_kinds_of_day_are_found_and_weighted_by_their_frequency():
    kinds = np.array([0, 1, 0, 2, 0, 1, 0, 1, 0, 2])
    load = np.array([[10.0, 20], [50, 40], [90, 95]])[kinds, :, None]
    chosen = choose_days(all_days(load, without_availability(load)), 3, extremes=False)
    by_kind = dict(zip(kinds[chosen.days], chosen.weights, strict=True))
    assert by_kind == pytest.approx({0: 0.5 * 4380, 1: 0.3 * 4380, 2: 0.2 * 4380})  # 4,380 two-hour days


def test_days_that_differ_only_in_one_regions_wind_are_told_apart():
    load, wind = np.ones((8, 24, 2)), np.full((1, 8, 24, 2), 0.2)
    wind[0, 6:, :, 1] = 0.8
    chosen = choose_days(all_days(load, wind), 2, extremes=False)
    assert list(chosen.days >= 6) == [False, True]
    assert chosen.weights == pytest.approx([365 * 0.75, 365 * 0.25])


def test_extremes_are_kept_with_small_weights(planted):
    chosen = choose_days(all_days(*planted), 4)
    assert chosen.extremes == {"peak load": PEAK, "peak net load": CALM, "steepest ramp": RAMP}
    weights = chosen.weights[np.isin(chosen.days, [PEAK, CALM, RAMP])]
    assert len(weights) == 3
    assert ((weights > 3.649) & (weights < 3 * 3.651)).all()  # one to three days in a hundred


@pytest.mark.parametrize(("count", "kept"), [(1, []), (2, [PEAK]), (3, [PEAK, CALM])])
def test_too_few_days_drop_the_lesser_extremes(planted, count, kept):
    chosen = choose_days(all_days(*planted), count)
    assert list(chosen.extremes.values()) == kept
    assert chosen.left_out == ("peak load", "peak net load", "steepest ramp")[count - 1 :]


def test_the_unit_of_load_and_constant_availability_change_nothing(planted):
    load, wind = planted
    plain = choose_days(all_days(load, wind), 8)
    other = choose_days(all_days(load * 1024, np.concatenate([wind, np.full_like(wind, 0.9)])), 8)
    assert list(other.days) == list(plain.days)
    assert other.weights == pytest.approx(plain.weights)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.data())
def test_any_series_gives_distinct_days_that_total_a_year(data):
    days, hours, regions, technologies = (
        data.draw(st.sampled_from(sizes)) for sizes in ([1, 2, 5, 40], [1, 2, 24, 168], [1, 3], [0, 1, 2])
    )
    count = data.draw(st.integers(1, days))
    random = np.random.default_rng(data.draw(st.integers(0, 99)))
    # With one level a series is zero, and with two many days tie.
    load_levels, levels = (data.draw(st.sampled_from([1, 2, 1000])) for _ in range(2))
    load = random.integers(load_levels, size=(days, hours, regions)) * data.draw(st.sampled_from([1e-3, 1e6]))
    availability = random.integers(levels, size=(technologies, *load.shape)) / levels
    steps, linked = random.choice([0.5, 1, 3], hours), data.draw(st.booleans())
    chosen = choose_days(
        all_days(load, availability, steps), count, extremes=data.draw(st.booleans()), linked=linked
    )
    if linked:
        dates = np.bincount(chosen.calendar, minlength=days)[chosen.days]
        assert dates / days == pytest.approx(chosen.weights / chosen.weights.sum(), rel=1e-3)
        assert list(chosen.calendar[chosen.days]) == list(chosen.days)
    assert len(set(chosen.days)) == count
    assert (chosen.weights > 0).all()
    assert chosen.weights.sum() * steps.sum() == pytest.approx(8760)
    assert count < 4 or not chosen.left_out
    errors = series_errors(all_days(load, availability, steps), chosen, "abc"[:regions])
    assert np.isfinite([[each.energy, each.peak, each.duration_curve] for each in errors]).all()


@pytest.mark.parametrize(
    ("days", "count", "message"), [(5, 6, "ask for 1 to 5"), (MAX_DAYS + 1, 2, "at most")]
)
def test_impossible_requests_are_refused(days, count, message):
    load = np.ones((days, 1, 1))
    with pytest.raises(InputError, match=message):
        choose_days(all_days(load, without_availability(load)), count)


def test_errors_worked_out_on_paper():
    # All hours, sorted: 10 20 30 40. The first day, twice: 10 10 30 30. Every second one is 10 lower.
    load = np.array([[10.0, 30], [20, 40]])[:, :, None]
    chosen = ChosenDays(np.array([0]), np.array([4380.0]), {}, ())
    (error,) = series_errors(all_days(load, without_availability(load), [1, 1]), chosen, ["town"])
    assert (error.mean, error.chosen_mean) == (25, 20)
    assert (error.energy, error.peak, error.duration_curve) == pytest.approx((-0.2, -0.25, 0.2))
    (error,) = series_errors(all_days(load, without_availability(load), [3, 1]), chosen, ["town"])
    assert (error.mean, error.chosen_mean) == (20, 15)


def test_thirty_days_of_real_weather_keep_energy_and_capacity_factors(shared):
    (clustering,) = cluster_case(load_series(shared / "cases" / "ercot"), 30)
    assert clustering.errors[0].peak == 0
    assert max(abs(error.energy) for error in clustering.errors) < 0.02
