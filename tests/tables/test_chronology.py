import random
from datetime import date, timedelta

import pytest

from capexp.tables.chronology import chronology


def year_from(first, step=1):
    return [first + timedelta(day) for day in range(0, 365, step)]


def in_order(names):
    shuffled = random.Random(0).sample(names, len(names))
    found = chronology(shuffled)
    return found and [shuffled[at] for at in found.order]


WITH_YEAR = [
    "%Y-%m-%d",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d.%m.%y",
    "%y-%m-%d",
    "%d%m%Y",
    "%m%d%Y",
    "%Y%m%d",
    "%d%m%y",
]
WITH_YEAR += [
    "%d %b %Y",
    "%a, %B %d, %Y",
    "%d/%m/%Y 06:00",
    "%Y day %j",
    "%j/%Y",
    "%G-W%V-%u",
    "d%d%m%Y",
    "%Y%d%m",
]


@pytest.mark.parametrize("first", [date(2012, 1, 1), date(2030, 10, 1), date(1999, 7, 1)])
@pytest.mark.parametrize("spelling", WITH_YEAR)
def test_a_year_of_dates_is_put_in_order(spelling, first):
    names = [day.strftime(spelling) for day in year_from(first)]
    assert in_order(names) == names


@pytest.mark.parametrize("step", [1, 5, 7])
@pytest.mark.parametrize(
    "spelling", ["%d/%m", "%m/%d", "%d.%m.", "%m.%d", "%d-%b", "%b %d", "%d%m", "%m%d", "day %j"]
)
def test_dates_without_a_year_run_from_january(spelling, step):
    names = [day.strftime(spelling) for day in year_from(date(2030, 1, 1), step)]
    assert in_order(names) == names
    assert chronology(names).lacks_year == ("%j" not in spelling)
    without_zeros = [name.lstrip("0") for name in names]
    assert in_order(without_zeros) == without_zeros


@pytest.mark.parametrize("spelling", ["%m/%Y", "%Y-%m", "%b %Y", "%Y%m", "01/%m/%Y"])
def test_months_across_a_new_year(spelling):
    names = [date(2030 + month // 12, month % 12 + 1, 1).strftime(spelling) for month in range(9, 21)]
    assert in_order(names) == names


@pytest.mark.parametrize(
    "names",
    [["1", "2", "10", "40"], ["d"], ["47484", "47485", "47490"], [str(day) for day in range(101, 113)]],
)
def test_numbers_rise(names):
    assert in_order(names) == names


@pytest.mark.parametrize(
    "names",
    [
        ["01/02/2030", "02/01/2030", "03/03/2030"],
        ["Oct-19", "Dec-19", "Jan-20"],
        ["0103", "0201", "0502"],
        ["winter", "summer"],
        ["d40 w1", "d41 w1", "d40 w2"],
    ],
)
def test_an_order_that_would_be_a_guess_is_not_given(names):
    assert chronology(names) is None


def test_counters_are_in_order_if_their_rows_are():
    assert chronology(["w1 d40", "w1 d41", "w2 d40"]).order == [0, 1, 2]


def test_days_far_apart_are_no_series():
    assert not chronology(["2030-01-05", "2030-04-11", "2030-08-01"]).is_series
    assert chronology(["2030-02-28", "2030-03-01", "2030-03-02"]).is_series


@pytest.mark.parametrize("spelling", ["{m:02}-{d:02}", "{d:02}/{m:02}", "{d:02}{m:02}2030"])
def test_a_year_of_360_days_is_put_in_order_and_one_with_a_slip_is_not(spelling):
    names = [spelling.format(m=month, d=day) for month in range(1, 13) for day in range(1, 31)]
    assert in_order(names) == names
    assert chronology([*names, spelling.format(m=13, d=5)]) is None
