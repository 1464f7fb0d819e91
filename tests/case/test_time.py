"""Steps, the calendar, costs per year and financing."""

import pytest

from capexp.case.load import load_case
from tests.cases import write_case

PLANT = "technology,lifetime,investment_cost,maintenance_cost,generation_cost"
SEASONAL = {
    "storage": "technology,hours,efficiency,investment_cost,seasonal\ncavern,100,1,1,yes",
    "load": "day,hour,north\nd1,1,1\nd1,2,1\nd2,1,2\nd2,2,2\nd10,1,3\nd10,2,3",
    "days": "day,weight\nd1,2920\nd10,1460",
}


def test_steps_set_the_length_of_a_day(load, faults):
    assert load({"step_hours": 12}, days="day,weight\nd,365").days[0].step.values.tolist() == [12, 12]
    assert load({"step_hours": [20, 4]}, days="day,weight\nd,365").days[0].step.values.tolist() == [20, 4]
    [fault] = faults({"step_hours": 0.5})
    assert "with 1 hours a day makes 182.5 days" in fault
    [fault] = faults({"step_hours": [1, 1, 1]})
    assert "lists 3 steps, but the load table's days have 2" in fault
    [fault] = faults(
        load="day,hour,north" + "".join(f"\nd,{step},1" for step in range(8)), days="day,weight\nd,365"
    )
    assert "or set `step_hours: 3`" in fault


def test_with_short_steps_only_a_blank_ramp_rate_is_no_limit(load):
    plants = PLANT + ",ramp_rate\na,1,1,1,1,\nb,1,1,1,1,1\nc,1,1,1,1,3"
    case = load({"step_hours": 0.25}, technologies=plants, days="day,weight\nd,17520")
    assert case.assets.ramp_rate.values.tolist() == [4, 1, 3]


def test_a_cost_per_year_is_paid_in_each_period_that_the_build_serves(load):
    config = {
        "periods": [2030, 2031, 2032],
        "end_year": 2033,
        "discount_rate": 0.25,
        "investment_basis": "yearly",
    }
    plants = PLANT + "\ngas,2,1,1,1"
    assert load(config, technologies=plants).assets.annuity.values[0] == pytest.approx([1.8, 1.8, 1])
    case = load(config | {"period_weights": [10, 7, 3]}, technologies=plants)
    assert case.assets.annuity.values[0] * case.periods.discount.values == pytest.approx([17, 10, 3])


def test_a_financing_rate_sets_the_yearly_payment(load):
    # $1 repaid over two years at 25% is 1 / 1.8 a year.
    plants = PLANT + ",financing_rate\ngas,2,1,1,1,25%"
    assert load(technologies=plants).assets.annuity.item() == pytest.approx(2 / 1.8)
    assert load({"end_effects": "annuity"}, technologies=plants).assets.annuity.item() == pytest.approx(
        1 / 1.8
    )
    assert load({"discount_rate": 0.25}, technologies=plants).assets.annuity.item() == pytest.approx(1)


@pytest.mark.parametrize("dates", [("10", "9", "11"), ("1/1/2031", "31/12/2030", "2/1/2031")])
def test_dates_follow_each_other_whatever_the_order_of_rows(tmp_path, dates):
    path = write_case(tmp_path, **SEASONAL, calendar="date,day\n{},d10\n{},d1\n{},D1".format(*dates))
    assert load_case(path).days[0].calendar.values.tolist() == [0, 1, 0]
    assert load_case(path, all_days=True).days[0].calendar.values.tolist() == [0, 1, 2]


def test_periods_with_other_calendars_do_not_share_their_days(load):
    rows = "period,date,day\n2030,1,d1\n2030,2,d1\n2030,3,d10\n2031,1,d10\n2031,2,d1\n2031,3,d1"
    case = load({"periods": [2030, 2031], "end_year": 2032}, **SEASONAL, calendar=rows)
    assert [days.calendar.values.tolist() for days in case.days] == [[0, 0, 1], [1, 0, 0]]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (None, "seasonal storage needs it"),
        ("date,day\n1,d1\n2,d10", "stands for 1 of 2 dates, so its weight in the days table must be 2190"),
        ("date,day\n1,d1\n2,d1\n3,d2", "row 4, column day: 'd2' is not among the days of positive weight"),
        ("date,day\n1,d1\n1,d1\n3,d10", "duplicate of row 2"),
        ("date,day\nspring,d1\nsummer,d1\nautumn,d10", "cannot be put in order"),
    ],
)
def test_one_mistake_in_the_calendar_is_one_fault(faults, rows, words):
    [fault] = faults(**SEASONAL, calendar=rows)
    assert words in fault


@pytest.mark.parametrize(
    ("config", "words"),
    [
        ({"step_hours": 0}, "step_hours: must be greater than 0"),
        ({"period_weights": [1, 2]}, "one weight for each of the 1 periods"),
        ({"currency": "euros of 2020"}, "currency: "),
    ],
)
def test_a_bad_setting_is_one_fault(faults, config, words):
    [fault] = faults(config)
    assert words in fault
