import pytest

from capexp.case.load import load_case
from capexp.case.series import load_series
from tests.cases import write_case

TWO = {"periods": [2030, 2040], "end_year": 2050}
PLANTS = "technology,lifetime,investment_cost,maintenance_cost,generation_cost\nwind,20,1,1,0\ngas,20,1,1,1"


def test_periods_have_their_own_days_and_share_equal_ones(load):
    case = load(
        {"periods": [2030, 2040, 2050], "end_year": 2060},
        technologies=PLANTS,
        days="period,day,weight\n,a,4000\n2030,B,380\n2040,b,380\n2050,b,380\n,unused,0",
        load="""period,day,hour,north
            ,a,0,1\n,a,1,2\n,unused,0,0\n,unused,1,0
            2030,b,0,3\n2030,b,1,4\n2040,b,0,5\n2040,b,1,6\n2050,b,1,4\n2050,b,0,3""",
        availability="technology,day,hour,north\nWind,a,0,0.1\nwind,a,1,0.2\nwind,b,0,0.3\nwind,b,1,40%",
    )
    first, second, third = case.days
    assert first is third
    assert first["name"].values.tolist() == ["a", "b"]
    assert first.weight.values.tolist() == [4000, 380]
    assert second["load"].values[..., 0].tolist() == [[1, 2], [5, 6]]
    assert first.availability.values.reshape(4, 2).T.tolist() == [[1, 1, 1, 1], [0.1, 0.2, 0.3, 0.4]]


def test_days_rewritten_as_dates_match_and_hash_the_same(load):
    hours = "day,hour,north\n{0},1,1\n{0},2,2\n{1},1,3\n{1},2,4"
    iso, rewritten = ("2012-02-13", "2012-10-01"), ("2/13/2012", "10/1/2012")
    cases = [
        load(load=hours.format(*in_load), days="day,weight\n{},4000\n{},380".format(*in_days))
        for in_load, in_days in [(iso, iso), (iso, rewritten), (rewritten, iso)]
    ]
    for case in cases:
        assert case.days[0].weight.values.tolist() == [4000, 380]
        assert case.days[0]["load"].values.ravel().tolist() == [1, 2, 3, 4]
        assert case.input_hashes == cases[0].input_hashes


def test_all_days_need_no_days_table(tmp_path):
    path = write_case(
        tmp_path,
        days=None,
        load="day,hour,north\n10,1,3\n2,1,7",
        availability="technology,day,hour,north\ngas,10,1,0.5\ngas,2,1,0.25",
    )
    case = load_case(path, all_days=True)
    assert case.days[0].weight.values.tolist() == [4380, 4380]
    assert "less than a year" in case.warnings[0]
    (tmp_path / "technologies.csv").unlink()
    series = load_series(path)
    assert series.technologies == ("gas",)
    assert series.days[0]["name"].values.tolist() == ["2", "10"]
    assert series.days[0].availability.values.ravel().tolist() == [0.25, 0.5]


@pytest.mark.parametrize(
    ("margin_period", "peak_row", "warned"),
    [
        ("", ",peak,0", True),
        (2040, "2040,peak,0", True),
        (2040, "2030,peak,0", False),
        ("", ",peak,0.01", False),
    ],
)
def test_a_weightless_day_is_warned_of_under_a_reserve_margin(load, margin_period, peak_row, warned):
    case = load(
        TWO,
        technologies="technology,lifetime,investment_cost,maintenance_cost,generation_cost,capacity_credit\n"
        "gas,20,1,1,1,1",
        policy=f"period,reserve_margin,reserve_shortfall_cost\n{margin_period},0,100",
        days=f"period,day,weight\n,d,4380\n{peak_row}",
        load="day,hour,north\nd,1,1\nd,2,1\npeak,1,9\npeak,2,1",
    )
    assert ["days.csv, row 3: a day of weight 0 (peak)" in text for text in case.warnings] == [True] * warned
    assert not any("weight 0" in text for text in load_case(case.path, all_days=True).warnings)


LOAD, AVAILABILITY = "day,hour,north\nd,1,1\nd,2,1\n", "technology,day,hour,north\n"


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"days": "day,weight\nd,365"}, "total 365, which with 2 hours a day"),
        ({"days": "period,day,weight\n2030,d,4380"}, "the weights of 2040 total 0"),
        ({"days": "period,day,weight\n,d,4380\n2040,d,4380"}, "row 3, column period: row 2 has no period"),
        ({"days": "day,weight\nd,4380\nD,4380"}, "row 3: duplicate of row 2"),
        ({"days": "day,weight\ndd,4380"}, "row 2, column day: 'dd' is not a day of the load table"),
        ({"days": "day,weight\nd,x"}, "row 2, column weight"),
        ({"days": None}, "`capexp cluster` writes it"),
        ({"load": LOAD + "e,2,1"}, "row 4, column hour: day e is missing hour 1"),
        ({"load": LOAD + "d,2,1"}, "row 4: duplicate of row 3"),
        ({"load": LOAD + "e,1,1\ne,2,1\nf,1,1\nf,2,1\nf,3,1"}, "row 8, column hour: 3 is beyond the 2 hours"),
        (
            {"load": LOAD + "e,1,1\ne,2,1\ne,0,1"},
            "row 6, column hour: the other days count their hours from 1",
        ),
        ({"load": LOAD + "e,1,1\ne,x,1"}, "row 5, column hour"),
        ({"load": LOAD + "e,1,-1\ne,2,1"}, "row 4, column north"),
        ({"load": "day,hour,north"}, "has no rows"),
        ({"load": "period,day,hour,north\n2030,d,1,1\n2030,d,2,1"}, "has no rows for 2040"),
        (
            {"load": "period,day,hour,north\n2030,d,1,1\n2030,d,2,1\n2040,e,1,1\n2040,e,2,1"},
            "no rows for this day in 2040",
        ),
        ({"availability": AVAILABILITY + "gas,d,1,1"}, "day d of gas is missing hour 2"),
        ({"availability": AVAILABILITY + "gas,e,1,1\ngas,e,2,1"}, "gas has a profile for none"),
        ({"availability": AVAILABILITY + "gsa,d,1,1\ngsa,d,2,1"}, "'gsa' (in 2 rows) is not in the"),
        ({"availability": AVAILABILITY + "gas,d,1,1\ngas,d,2,35"}, "row 3, column north"),
    ],
)
def test_one_mistake_is_one_fault(faults, tables, words):
    [fault] = faults(TWO, **tables)
    assert words in fault


def test_repeats_of_one_kind_are_counted(faults):
    found = faults(load=LOAD + "d,2,1\n" * 500)
    assert len(found) == 11
    assert "490 more rows" in found[-1]
