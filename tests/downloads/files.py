"""Simulated downloads of one known series, and a way to import them."""

import re
import shlex
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pandas as pd
from click.testing import CliRunner

from capexp.cli.main import main

HOUR = timedelta(hours=1)
EPOCH = datetime(2020, 1, 1, tzinfo=UTC)


def truth(moment):
    """MW in the hour that holds this moment. No two hours are equal, and no straight line fits three."""
    hour = (moment.astimezone(UTC) - EPOCH) // HOUR
    return 2000 + hour + (hour % 7) ** 2 / 4


def starts(zone, first, days=3, minutes=60):
    """The start of each interval of some local days, on the local clock."""
    begin = datetime.fromisoformat(first).replace(tzinfo=ZoneInfo(zone))
    begin, end = begin.astimezone(UTC), (begin + timedelta(days)).astimezone(UTC)
    step = timedelta(minutes=minutes)
    return [(begin + step * number).astimezone(ZoneInfo(zone)) for number in range((end - begin) // step)]


def after(moment, minutes=60):
    return (moment.astimezone(UTC) + timedelta(minutes=minutes)).astimezone(moment.tzinfo)


def as_bytes(text):
    if isinstance(text, bytes):
        return text
    return (text if isinstance(text, str) else "\n".join(text) + "\n").encode()


def written(folder, table="load"):
    return pd.read_csv(folder / "out" / f"{table}.csv")


def advice(result, flag):
    """The first use of a flag that the output suggests, as arguments."""
    return flag, shlex.split(re.search(f"{flag} ('[^']*'|[^ \n]*[^ \n,;.)])", result.output)[1])[0]


def run_import(folder, texts, *flags, into="out", name="load"):
    """Import one text, or several by file name. None is for a file that exists."""
    files = []
    for file, text in (texts if isinstance(texts, dict) else {"download.csv": texts}).items():
        files.append(str(folder / file))
        if text is not None:
            (folder / file).write_bytes(as_bytes(text))
    arguments = ["import", *files, "--into", str(folder / into), "--as", name, *flags]
    return CliRunner().invoke(main, arguments, catch_exceptions=False)


def assert_true_load(result, folder, utc_offset, days=2, region="a", factor=1):
    assert result.exit_code == 0, result.output
    load = pd.read_csv(folder / "out" / "load.csv")
    assert load["hour"].tolist() == list(range(1, 25)) * (len(load) // 24)
    assert len(load) >= 24 * days
    moments = [
        datetime.fromisoformat(day).replace(tzinfo=UTC) + (hour - 1 - utc_offset) * HOUR
        for day, hour in zip(load["day"], load["hour"], strict=True)
    ]
    assert load[region].tolist() == [factor * truth(moment) for moment in moments]
