"""Refusals whose remedy no other test follows: each is followed here, and must give the true series."""

import pandas as pd
import pytest

from capexp.case.load import load_case
from tests.cases import write_case
from tests.downloads.files import advice, after, assert_true_load, run_import, starts, truth, written

TIMES = starts("Asia/Tokyo", "2023-02-01")
AUTUMN = starts("America/Chicago", "2023-11-04")
TOKYO, CHICAGO = ("--timezone", "Asia/Tokyo"), ("--timezone", "America/Chicago")


def table(header="start,a", row=lambda t, v: f"{t:%F %R},{v}", times=TIMES):
    return [header, *(row(t, truth(t)) for t in times)]


def hour_of_day(t):
    return t.hour + 1 + (t.day == 5 and (t.hour > 1 or t.fold))


# The file, its offset from UTC, the first options, and the flag whose advice to take or else new options.
CASES = {
    "date order": (table(row=lambda t, v: f"{t:%d/%m/%Y %R},{v}"), 9, TOKYO, "--date-order"),
    "other date order": (table(row=lambda t, v: f"{t:%m/%d/%Y %R},{v}"), 9, TOKYO, "--date-order"),
    "stamps": (table("time,a"), 9, TOKYO, "--stamps"),
    "clock change": (table(times=AUTUMN), -6, (), "--timezone"),
    "go back on 2023-11-05": (table(times=AUTUMN), -6, ("--timezone", "UTC-6"), CHICAGO),
    "more than 24 hours": (
        table("date,hour,a", lambda t, v: f"{t:%F},{hour_of_day(t)},{v}", AUTUMN),
        -6,
        ("--timezone", "UTC-6"),
        CHICAGO,
    ),
    "unknown time zone 'MSK'": (
        table(row=lambda t, v: f"{t:%F %R} MSK,{v}", times=starts("Europe/Moscow", "2023-02-01")),
        3,
        (),
        ("--timezone", "UTC+3"),
    ),
    "which may be summer time": (
        table(
            "start_utc,start_local,a",
            lambda t, v: f"{t - t.utcoffset():%F %R},{t:%F %R},{v}",
            starts("Europe/Berlin", "2023-07-01"),
        ),
        1,
        (),
        "--case-timezone",
    ),
    "no times of day": (
        table("date,slot,a", lambda t, v: f"{t:%F},{t.hour + 1},{v}"),
        9,
        TOKYO,
        (*TOKYO, "--time-column", "date", "--time-column", "slot"),
    ),
    "found no column of dates": (
        table("a", lambda t, v: str(v)),
        9,
        TOKYO,
        (*TOKYO, "--start", "2023-02-01"),
    ),
    "leave that option out": (
        table(row=lambda t, v: f"{t:%d/%m/%Y %R},{v}", times=starts("Asia/Tokyo", "2023-02-11")),
        9,
        (*TOKYO, "--date-order", "month-first"),
        TOKYO,
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_following_the_remedy_gives_the_true_load(tmp_path, case):
    text, offset, first, remedy = CASES[case]
    refusal = run_import(tmp_path, text, *first)
    assert refusal.exit_code == 2
    if isinstance(remedy, str):
        remedy = (*first, *advice(refusal, remedy))
    else:
        assert case in refusal.output
    result = run_import(tmp_path, text, *remedy)
    assert_true_load(result, tmp_path, offset)


def test_an_option_that_contradicts_the_file_draws_a_warning(tmp_path):
    text = table("Hour Ending,a", lambda t, v: f"{after(t):%d/%m/%Y %R},{v}", starts("UTC", "2023-02-01"))
    output = run_import(tmp_path, text, "--stamps", "beginning", "--date-order", "month-first").output
    assert "warning: --stamps beginning overrules 'Hour Ending'" in output
    assert "the days lie a month apart" in output


@pytest.mark.parametrize(("mark", "value"), [("comma", 1.234), ("point", 1234)])
def test_either_decimal_mark(tmp_path, mark, value):
    run_import(tmp_path, table("start;a", lambda t, v: f"{t:%F %R};1,234"), "--decimal", mark)
    assert set(written(tmp_path)["a"]) == {value}


def test_energy_without_a_unit(tmp_path):
    text = table(row=lambda t, v: f"{t:%F %R},{v / 4}", times=starts("Asia/Tokyo", "2023-02-01", minutes=15))
    assert "write 4*COLUMN in --map" in run_import(tmp_path, text, *TOKYO).output
    assert_true_load(run_import(tmp_path, text, *TOKYO, "--map", "a=4*a"), tmp_path, 9)
    assert_true_load(run_import(tmp_path, ["Unit: MWh", *text], *TOKYO), tmp_path, 9)


def test_a_day_that_the_publisher_filled_is_left_out_as_advised(tmp_path):
    def filled(cell):
        return table(row=lambda t, v: f"{t:%F %R},{cell if t.day == 2 else v}")

    assert "stays at 1 for 24 hours from 2023-02-02 00:00" in run_import(tmp_path, filled(1), *TOKYO).output
    assert_true_load(run_import(tmp_path, filled("n/a"), *TOKYO), tmp_path, 9)


def test_moving_a_case_to_another_clock(tmp_path):
    wind = table(row=lambda t, v: f"{t:%F %R},0.5")
    run_import(tmp_path, wind, *TOKYO, name="wind")
    to_utc = (*TOKYO, "--case-timezone", "UTC")
    refusal = run_import(tmp_path, table(), *to_utc)
    assert_true_load(run_import(tmp_path, table(), *TOKYO, *advice(refusal, "--case-timezone")), tmp_path, 9)
    (tmp_path / "out" / "import.json").unlink()
    run_import(tmp_path, table(), *to_utc)
    assert_true_load(run_import(tmp_path, wind, *to_utc, name="wind"), tmp_path, 0)


def test_other_profiles_and_their_remarks_survive(tmp_path):
    plants = (
        "technology,lifetime,investment_cost,maintenance_cost,generation_cost\nwind,9,1,1,1\nhydro,9,1,1,1"
    )
    hydro = [
        {"technology": "hydro", "day": "2023-02-01", "hour": hour, "north": 0.25, "Remarks": "dry year"}
        for hour in range(1, 25)
    ]
    path = write_case(tmp_path / "out", technologies=plants, availability=hydro, load=None)
    run_import(tmp_path, table(), "--map", "north=a")
    run_import(tmp_path, table(row=lambda t, v: f"{t:%F %R},0.5"), "--map", "north=a", name="wind")
    assert pd.read_csv(path.with_name("availability.csv"))["Remarks"].count() == 24
    assert load_case(path, all_days=True).days[0].availability[0, 0].values.tolist() == [0.25, 0.5]


def test_a_table_in_a_workbook_keeps_its_rows_when_saved_as_csv(tmp_path):
    plants = (
        "technology,lifetime,investment_cost,maintenance_cost,generation_cost\nwind,9,1,1,1\nhydro,9,1,1,1"
    )
    hydro = pd.DataFrame({"technology": "hydro", "day": "2023-02-01", "hour": range(1, 25), "north": 0.25})
    case = write_case(tmp_path / "out", technologies=plants, load=None).parent
    hydro.to_excel(case / "availability.xlsx", index=False)
    wind = (table(row=lambda t, v: f"{t:%F %R},40"), "--map", "north=a", "--capacity", "100")
    assert "save the table as CSV with all the rows" in run_import(tmp_path, *wind, name="wind").output
    hydro.to_csv(case / "availability.csv", index=False)
    run_import(tmp_path, *wind, name="wind")
    means = written(tmp_path, "availability").groupby("technology")["north"].mean()
    assert means.to_dict() == pytest.approx({"hydro": 0.25, "wind": 0.4})


def test_a_damaged_record_is_replaced_as_advised(tmp_path):
    run_import(tmp_path, table(), *TOKYO)
    (tmp_path / "out" / "import.json").write_text("{")
    text = table("start (UTC),a", lambda t, v: f"{t - t.utcoffset():%F %R},{v}")
    assert "delete it, and name the tables' clock" in run_import(tmp_path, text).output
    (tmp_path / "out" / "import.json").unlink()
    assert_true_load(run_import(tmp_path, text, "--case-timezone", "UTC+9"), tmp_path, 9)
