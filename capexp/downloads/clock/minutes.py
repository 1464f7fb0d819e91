"""A time is a number of minutes since 1970 began, on UTC, on the file's clock or on the case's."""

from datetime import datetime, timedelta

import numpy as np
import pandas as pd

HOUR = 60
DAY = 24 * HOUR


def show_time(minutes: float) -> str:
    moment = datetime(1970, 1, 1) + timedelta(seconds=round(float(minutes) * 60))
    return f"{moment:%Y-%m-%d %H:%M:%S}".removesuffix(":00")


def show_day(minutes: float) -> str:
    return show_time(minutes)[:10]


def year_of(minute: float) -> int:
    return int(show_day(minute)[:4])


def usual_step(minutes: pd.Series) -> float:
    """The commonest time from one stamp to the next, or 0 if there is only one."""
    steps, counts = np.unique(np.diff(distinct_minutes(minutes)), return_counts=True)
    return float(steps[counts.argmax()]) if len(steps) else 0.0


def distinct_minutes(minutes: pd.Series) -> np.ndarray:
    """Rounded to whole minutes. A stamp at 30 seconds always rounds up, even if it is stored a hair less."""
    return np.unique((minutes.to_numpy() + 0.501) // 1)


def lie_midway(stamps: pd.Series) -> bool:
    """Whether the stamps lie halfway between whole steps, as hourly ones at 00:30, 01:30 and so on do."""
    step = usual_step(stamps)
    return step > 0 and bool(np.isclose(stamps % step, step / 2, atol=0.02).mean() > 0.9)
