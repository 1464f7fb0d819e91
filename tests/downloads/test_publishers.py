"""One simulated series, written in the manner of many publishers, across both clock changes."""

import random
from datetime import UTC, timedelta

import pytest
from click.testing import CliRunner
from openpyxl import Workbook

from capexp.cli.main import main
from tests.downloads.files import after, assert_true_load, run_import, starts, truth

NEW_YORK, BERLIN, LONDON = "America/New_York", "Europe/Berlin", "Europe/London"
CHANGES = {NEW_YORK: ("2023-03-11", "2023-11-04"), BERLIN: ("2023-03-25", "2023-10-28")}
CHANGES[LONDON] = CHANGES[BERLIN]
OFFSETS = {NEW_YORK: -5, BERLIN: 1, LONDON: 0}
ZONE = ("--timezone", NEW_YORK)


def utc(moment):
    return moment.astimezone(UTC)


def wall_end(moment, minutes=60):
    return moment.replace(tzinfo=None) + timedelta(minutes=minutes)


def number_in_day(moment, minutes=60):
    midnight = moment.replace(hour=0, minute=0, fold=0)
    return (utc(moment) - utc(midnight)) // timedelta(minutes=minutes) + 1


def twelve_hours(moment):
    hour = f"{moment.hour % 12 or 12} {'ap'[moment.hour > 11]}.m."
    return f"{moment.month}/{moment.day}/{moment.year} {hour} {moment:%Z}"


def style(name, header, row, *flags, zone=NEW_YORK, minutes=60, column="mw"):
    return pytest.param(header, row, (*flags, "--map", f"a={column}"), zone, minutes, id=name)


MONTH_FIRST = ("--date-order", "month-first")
BEGINNING, ENDING = ("--stamps", "beginning"), ("--stamps", "ending")
STYLES = [
    style("offsets", "time,mw", lambda t, v: f"{t.isoformat()},{v}", *BEGINNING),
    style("offsets-no-seconds", "start,mw", lambda t, v: f"{t.isoformat(timespec='minutes')},{v}"),
    style("zulu", "time,mw", lambda t, v: f"{utc(t):%Y-%m-%dT%H:%M:%S.000Z},{v}", *BEGINNING, *ZONE),
    style("compact", "time,mw", lambda t, v: f"{utc(after(t)):%Y%m%dT%HZ},{v}", *ENDING, *ZONE),
    style("unix", "timestamp,mw", lambda t, v: f"{t.timestamp():.0f},{v}", *BEGINNING, *ZONE),
    style("beginning", "Hour Beginning,mw", lambda t, v: f"{t:%d-%b-%y %H:%M},{v}", *ZONE),
    style("ending-by-wall", "HourEnding,mw", lambda t, v: f"{wall_end(t)},{v}", *ZONE),
    style("ending-by-moment", "Hour_End,mw", lambda t, v: f"{after(t):%Y-%m-%d %H:%M},{v}", *ZONE),
    style("quarters-by-wall", "t,mw", lambda t, v: f"{wall_end(t, 15)},{v}", *ZONE, *ENDING, minutes=15),
    style(
        "fifths-by-moment", "t,mw", lambda t, v: f"{after(t, 5):%Y/%m/%d %X},{v}", *ZONE, *ENDING, minutes=5
    ),
    style(
        "twenty-four",
        "time,mw",
        lambda t, v: f'{t:%m/%d/%Y} {t.hour + 1:02}:00{" DST" * t.fold},"{v:,}"',
        *ZONE,
        *MONTH_FIRST,
    ),
    style(
        "flag-column",
        "OperDay,HourEnding,mw,DSTFlag",
        lambda t, v: f"{t:%m/%d/%Y},{t.hour + 1:02}:00,{v},{'NY'[t.fold]}",
        *ZONE,
        *MONTH_FIRST,
    ),
    style(
        "hour-and-quarter",
        "Delivery Date,Delivery Hour,Delivery Interval,Repeated Hour Flag,mw",
        lambda t, v: f"{t:%F},{t.hour + 1},{t.minute // 15 + 1},{'NY'[t.fold]},{v}",
        *ZONE,
        minutes=15,
    ),
    style("hours-counted-on", "Date,Hour,mw", lambda t, v: f"{t:%F},{number_in_day(t)},{v}", *ZONE),
    style("hour-25-inserted", "Date,HE,mw", lambda t, v: f"{t:%F},{25 if t.fold else t.hour + 1},{v}", *ZONE),
    style("hour-02X", "Date,Hr_End,mw", lambda t, v: f"{t:%F},{t.hour + 1:02}{'X' * t.fold},{v}", *ZONE),
    style("hours-from-0", "Year,Month,Day,Hour,mw", lambda t, v: f"{t:%Y,%m,%d,%H},{v}", *ZONE),
    style(
        "two-clocks",
        "datetime_beginning_utc,datetime_beginning_ept,zone,mw,is_verified",
        lambda t, v: f"{utc(t):%m/%d/%Y %I:%M:%S %p},{t:%m/%d/%Y %I:%M:%S %p},AE,{v},True",
        *ZONE,
        *MONTH_FIRST,
    ),
    style(
        "long-with-zone-column",
        '"Time Stamp","Time Zone","Name","PTID","Load"',
        lambda t, v: "\n".join(
            f'"{t:%Y-%m-%d %X}","{t:%Z}","{name}",{code},{mw}'
            for name, code, mw in (("N.Y.C.", 61761, v - 50), ("HUD VL", 61758, 50), ("WEST", 61752, 7))
        ),
        *BEGINNING,
        minutes=5,
        column="N.Y.C.+HUD VL",
    ),
    style(
        "long-with-start-and-end",
        "INTERVALSTARTTIME_GMT,INTERVALENDTIME_GMT,LOAD_TYPE,OPR_DT,OPR_HR,TAC_AREA_NAME,LABEL,POS,MW",
        lambda t, v: "\n".join(
            f"{utc(t):%FT%X}-00:00,{utc(after(t)):%FT%X}-00:00,0,{t:%F},{t.hour + 1},{name},Actual,3.8,{mw}"
            for name, mw in (("PGE-TAC", v), ("SCE-TAC", v / 2))
        ),
        *ZONE,
        column="PGE-TAC",
    ),
    style(
        "twelve-hours",
        '"Region Code","Timestamp (Hour Ending)","Demand (MWh)"',
        lambda t, v: f'NY,"{twelve_hours(after(t))}",{v}',
        *MONTH_FIRST,
        column="Demand (MWh)",
    ),
    style(
        "intervals",
        '"Time (CET/CEST)","Forecast [MW] - BZN|DE-LU","Actual Total Load [MW] - BZN|DE-LU"',
        lambda t, v: f'"{t:%d.%m.%Y %H:%M} - {wall_end(t, 15):%d.%m.%Y %H:%M}","n/e","{v}"',
        zone=BERLIN,
        minutes=15,
        column="Actual Total Load [MW] - BZN|DE-LU",
    ),
    style(
        "intervals-marked-at-changes",
        "MTU (CET/CEST),Area,mw",
        lambda t, v: f"{t:%d/%m/%Y %X}{f' ({t:%Z})' * (t.hour == 2)} - {after(t):%d/%m/%Y %X},BZN|FR,{v}",
        zone=BERLIN,
    ),
    style(
        "energy-per-quarter",
        "Datum von;Datum bis;Netzlast [MWh]",
        lambda t, v: f"{t:%d.%m.%Y %H:%M};{wall_end(t, 15):%d.%m.%Y %H:%M};{v / 4:_.4f}".replace(
            f"{v / 4:_.4f}", f"{v / 4:_.4f}".replace(".", ",").replace("_", ".")
        ),
        "--timezone",
        BERLIN,
        zone=BERLIN,
        minutes=15,
        column="Netzlast [MWh]",
    ),
    style(
        "range-of-times",
        "Date\tHours\tmw",
        lambda t, v: f"{t:%d/%m/%Y}\t{t:%H:%M}-{wall_end(t):%H:%M}\t{v}",
        "--timezone",
        BERLIN,
        zone=BERLIN,
    ),
    style(
        "settlement-periods",
        "SETTLEMENT_DATE,SETTLEMENT_PERIOD,mw",
        lambda t, v: f"{t:%d-%b-%Y},{number_in_day(t, 30)},{v}".upper(),
        "--timezone",
        LONDON,
        zone=LONDON,
        minutes=30,
    ),
    style("interval-zone-of-end", "Slot,mw", lambda t, v: f"{t:%F %R} - {after(t):%F %R %Z},{v}"),
    style(
        "interval-cet-all-year",
        "Slot,mw",
        lambda t, v: f"{t:%F %R} - {wall_end(t):%R} (CET),{v}",
        zone=BERLIN,
    ),
    style("counted-from-0", "Date,HB,mw", lambda t, v: f"{t:%F},{number_in_day(t) - 1},{v}", *ZONE),
    style(
        "comment-header",
        "# Simulated output - 52.5, 13.4 - Version: 1.3\n# Units: time in UTC, electricity in kW\n"
        '# {"units": {"time": "UTC", "local_time": "Europe/Berlin"}, "params": {"lat": "52.5"}}\n'
        "time,local_time,electricity",
        lambda t, v: f"{utc(t):%F %H:%M},{t:%F %H:%M},{v}",
        *BEGINNING,
        "--timezone",
        BERLIN,
        zone=BERLIN,
        column="electricity",
    ),
]
# These differ only in how they name their zone or their side, which the repeated hour tests best.
SPELLINGS = [
    style(
        "interval-in-utc", "Slot,mw", lambda t, v: f"{utc(t):%F %R} - {utc(after(t)):%F %R} (UTC),{v}", *ZONE
    ),
    style("interval-in-zulu", "Slot,mw", lambda t, v: f"{utc(t):%FT%R}/{utc(after(t)):%FT%R}Z,{v}", *ZONE),
    style("interval-zone-of-start", "Slot,mw", lambda t, v: f"{t:%F %R} to {wall_end(t):%R} {t:%z},{v}"),
    style(
        "interval-both-zones",
        "Slot,mw",
        lambda t, v: f"{t:%F %R} - {wall_end(t):%R} (CET/CEST),{v}",
        zone=BERLIN,
    ),
    style("range-in-utc", "Date,Time,mw", lambda t, v: f"{utc(t):%F,%R}-{utc(after(t)):%R} UTC,{v}", *ZONE),
    style("place-in-brackets", "start,mw", lambda t, v: f"{t:%FT%R}[America/New_York],{v}"),
    style("zone-spelled-out", "start,mw", lambda t, v: f"{t:%F %R} Eastern Time,{v}"),
    style("zone-above-header", "Time zone: CET/CEST\nstart,mw", lambda t, v: f"{t:%F %R},{v}", zone=BERLIN),
    style("zone-below-header", "start,a\nUTC,MW", lambda t, v: f"{utc(t):%F %R},{v}", *ZONE, column="a"),
    style("unknown-zone", "start,mw", lambda t, v: f"{t:%F %R} {'HAE' if t.dst() else 'HNE'},{v}", *ZONE),
    style("end-then-start", "t1,t2,mw", lambda t, v: f"{after(t).isoformat()},{t.isoformat()},{v}"),
    style("two-clock-columns", "Date,A,B,mw", lambda t, v: f"{t:%F,%R},{wall_end(t):%R},{v}", *ZONE),
    style("both-ends-win", "Start,End,mw", lambda t, v: f"{t:%F %R},{wall_end(t)},{v}", *ZONE, *ENDING),
    style(
        "local-beside-utc",
        "time,time_utc,mw",
        lambda t, v: f"{t:%F %R},{utc(t):%F %R},{v}",
        *BEGINNING,
        zone=BERLIN,
    ),
    style(
        "local-date-and-time",
        "Local date,Local time,UTC date,UTC time,mw",
        lambda t, v: f"{t:%F,%R},{utc(t):%F,%R},{v}",
        *BEGINNING,
    ),
    style("zone-column-beside-utc", "Start UTC,Time zone,mw", lambda t, v: f"{utc(t):%F %R},{t:%Z},{v}"),
    style(
        "joined-title",
        "HourUTC,HourDK,mw",
        lambda t, v: f"{utc(t):%F %R},{t:%F %R},{v}",
        *BEGINNING,
        zone=BERLIN,
    ),
    style("local-hour-number", "UTC start,Day,HE,mw", lambda t, v: f"{utc(t):%F %R},{t:%F},{t.hour + 1},{v}"),
    style(
        "date-above-the-header",
        "C,REPORT,2023/01/19,7\nI,REGIONID,INTERVAL_END,a",
        lambda t, v: f"D,NSW1,{after(t).isoformat()},{v}",
        column="a",
    ),
    style("last-minute", "time,mw", lambda t, v: f"{t:%F %H}:59:59,{v}", *ZONE),
    style("closing-midnight", "Date,Time,mw", lambda t, v: f"{t:%F},{wall_end(t):%R},{v}", *ZONE),
    style(
        "middles-of-quarters",
        "time,mw",
        lambda t, v: f"{after(t, 7.5):%F %X},{v}",
        *("--stamps", "middle", *ZONE),
        minutes=15,
    ),
    style(
        "hours-from-1-with-minutes",
        "Jahr,Monat,Tag,Stunde,Minute,mw",
        lambda t, v: f"{t:%Y,%m,%d},{t.hour + 1},{t.minute},{v}",
        *ZONE,
        minutes=30,
    ),
]
SEASONS = [
    pytest.param(*each.values, season, id=f"{each.id}-{name}")
    for season, name, styles in ((0, "spring", STYLES), (1, "autumn", STYLES + SPELLINGS))
    for each in styles
]


@pytest.mark.parametrize(("header", "row", "flags", "zone", "minutes", "season"), SEASONS)
def test_every_hour_lands_where_it_belongs(tmp_path, header, row, flags, zone, minutes, season):
    rows = [row(moment, truth(moment)) for moment in starts(zone, CHANGES[zone][season], minutes=minutes)]
    result = run_import(tmp_path, [header, *rows], *flags)
    assert_true_load(result, tmp_path, OFFSETS[zone])
    assert "filled" not in result.output


def test_a_header_that_says_cet_may_mean_standard_time(tmp_path):
    text = ["Start (CET),a", *(f"{t:%F %H:%M},{truth(t)}" for t in starts("Etc/GMT-1", "2023-03-25"))]
    assert "use --timezone UTC+01:00" in run_import(tmp_path, text).output
    assert_true_load(run_import(tmp_path, text, "--timezone", "UTC+01:00"), tmp_path, 1)


def test_newest_first_keeps_the_repeated_hour_in_order(tmp_path):
    rows = [f"{t:%F %H:%M},{truth(t)}" for t in starts(NEW_YORK, "2023-11-04")]
    result = run_import(tmp_path, ["start,a", *reversed(rows)], *ZONE)
    assert_true_load(result, tmp_path, -5)
    assert "reversed" in result.output


def test_newest_day_first_keeps_the_midnight_that_ends_each(tmp_path):
    times = sorted(starts(NEW_YORK, "2023-01-14", 9), key=lambda t: -t.day)
    rows = [f"{after(t):%F %R},{truth(t)}" for t in times]
    assert_true_load(run_import(tmp_path, ["end,a", *rows], *ZONE), tmp_path, -5, days=9)


def test_shuffled_and_repeated_rows_with_metadata_and_totals(tmp_path):
    rows = [f"{t:%F},{t.hour + 1},{'NY'[t.fold]},{truth(t)}" for t in starts(NEW_YORK, "2023-11-04")]
    rows += rows[20:30]
    random.Random(0).shuffle(rows)
    top = ["Load report", "Created,2024-01-05", "2024-01-05,final", "", "date,hour,DSTFlag,a", ",,,MW"]
    result = run_import(tmp_path, [*top, *rows, "Total,,,99999999", "Source: simulated"], *ZONE)
    assert_true_load(result, tmp_path, -5)
    for repair in ("3 rows above the header", "2 rows of totals", "sorted", "10 repeated rows"):
        assert repair in result.output


def test_files_by_region_with_a_change_of_resolution(tmp_path):
    files = {}
    for region, share in (("NSW1", 1), ("VIC1", 2)):
        for first, minutes in (("2021-09-29", 30), ("2021-10-01", 5)):
            files[f"{region}-{minutes}.csv"] = ["REGION,SETTLEMENTDATE,TOTALDEMAND,RRP"] + [
                f"{region},{after(t, minutes):%Y/%m/%d %X},{share * truth(t)},-4.5"
                for t in starts("Australia/Brisbane", first, 2, minutes)
            ]
    flags = (*ENDING, "--timezone", "AEST")
    result = run_import(tmp_path, files, *flags, "--map", "a=NSW1:TOTALDEMAND", "--map", "b=VIC1:TOTALDEMAND")
    assert_true_load(result, tmp_path, 10, days=4)
    assert_true_load(result, tmp_path, 10, days=4, region="b", factor=2)
    assert "VIC1:TOTALDEMAND" in run_import(tmp_path, files, *flags, "--map", "a=TOTALDEMAND").output


def test_years_whose_column_names_differ(tmp_path):
    files = {
        f"{year}.csv": [f"start,{name},B"]
        + [f"{t.isoformat()},{truth(t) - 5},5" for t in starts(BERLIN, first)]
        for year, name, first in ((2020, "FAR_WEST", "2020-02-28"), (2021, "FWEST", "2021-02-27"))
    }
    result = run_import(tmp_path, files, "--map", "a=far_west|FWEST + b")
    assert_true_load(result, tmp_path, 1, days=6)
    assert "2020-02-29" in (tmp_path / "out" / "load.csv").read_text()
    forgotten = run_import(tmp_path, files, "--map", "a=FAR_WEST+B")
    assert forgotten.exit_code == 2
    assert "2021.csv: there is no column 'FAR_WEST'" in forgotten.output


@pytest.mark.parametrize("header", [[], ["column1"], ["A title", "Year: 2023", "column1"]])
def test_rows_without_stamps_follow_real_time(tmp_path, header):
    rows = [str(truth(t)) for t in starts(NEW_YORK, "2023-03-11", minutes=30)]
    flags = ("--start", "2023-03-11 00:00", "--step", "30", *ZONE, "--map", "a=column1")
    assert_true_load(run_import(tmp_path, header + rows, *flags), tmp_path, -5)


@pytest.mark.parametrize("first", CHANGES[NEW_YORK])
def test_a_row_for_each_day(tmp_path, first):
    days = {}
    for t in starts(NEW_YORK, first):
        days.setdefault(f"{t:%F}", []).append(str(truth(t)))
    header = ",".join(["Date", *(f"HE{hour:02}" for hour in range(1, 26))])
    rows = [",".join([day, *values]) for day, values in days.items()]
    assert_true_load(run_import(tmp_path, [header, *rows], *ZONE, "--map", "a=value"), tmp_path, -5)


def test_workbook_with_separate_date_and_time_cells(tmp_path):
    book = Workbook()
    book.active.append(["Date", "Time", "a"])
    for t in starts(NEW_YORK, "2023-11-04"):
        book.active.append([t.date(), timedelta(hours=t.hour + 1), truth(t)])
    book.create_sheet("About").append(["Simulated"])
    book.save(tmp_path / "load.xlsx")
    arguments = [
        "import",
        str(tmp_path / "load.xlsx"),
        "--into",
        str(tmp_path / "out"),
        "--as",
        "load",
        *ZONE,
    ]
    assert "several sheets" in CliRunner().invoke(main, arguments).output
    assert_true_load(CliRunner().invoke(main, [*arguments, "--sheet", "sheet"]), tmp_path, -5)
