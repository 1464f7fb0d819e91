"""Simulate ten years of Texas load, wind and sun, and write the case's hourly tables.

    python simulate.py

Nine hourly anomalies (load, wind and solar in three regions) follow a second-order vector autoregression with
correlated shocks. They are laid over mean profiles by month and hour. The seed is fixed, so every run writes
the same files. It prints the simulated statistics beside those in calibration.yaml.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from scipy import optimize, signal, special, stats

from capexp.arrays import Floats
from capexp.days.all_days import AllDays
from capexp.days.cluster import choose_days
from capexp.tables.write import write_table

HERE = Path(__file__).resolve().parent
CALIBRATION = yaml.safe_load((HERE / "calibration.yaml").read_text(encoding="utf-8"))
REGIONS = ["west", "east", "south"]
SEED = 2010
YEARS = 10
DATES = pd.date_range("2010-01-01", periods=365)  # every simulated year has these dates
MONTH = DATES.month.to_numpy() - 1
MEMORY = 1000  # hours after which a shock has died away

# Assumptions. How far each month's daily shape has moved from winter's to summer's:
SUMMER_SHARE = np.array([0, 0, 0.25, 0.55, 0.85, 1, 1, 1, 0.85, 0.5, 0.15, 0])
CLEARNESS = 0.75  # mean solar output as a share of a clear sky's


@dataclass(frozen=True)
class Weather:
    """Arrays of [day, hour, region]: MW, and output per MW."""

    load: Floats
    wind: Floats
    solar: Floats

    @property
    def names(self) -> np.ndarray:
        return np.array([f"y{year + 1:02}-{date:%m-%d}" for year in range(YEARS) for date in DATES])

    def choose(self, count: int) -> pd.Series:
        """The weights of `count` representative days, by day number."""
        no_profiles, steps = self.load[:, :, :0], np.ones(self.load.shape[1])
        days = AllDays(self.load, np.stack([self.wind, self.solar]), no_profiles, steps, {})
        chosen = choose_days(days, count)
        return pd.Series(chosen.weights, chosen.days)


def figures(series: str, name: str) -> Floats:
    """One calibration figure, with the regions on the last axis."""
    return np.array([CALIBRATION[series][region][name] for region in REGIONS], dtype=float).T


def autoregression(lag_1: float, lag_24: float) -> Floats:
    """The lag polynomial of the second-order process that has these two autocorrelations."""

    def miss(second: float) -> float:
        correlations = [1, lag_1]
        while len(correlations) <= 24:
            correlations.append(lag_1 * (1 - second) * correlations[-1] + second * correlations[-2])
        return correlations[24] - lag_24

    second = optimize.brentq(miss, -0.7, 0.9)
    return np.array([1, -lag_1 * (1 - second), -second])


def anomalies(load: str) -> Floats:
    """[series, day, hour, region] of standard normal values, correlated in time and with each other."""
    lags = [
        np.concatenate([figures(series, lag) for series in (load, "wind", "solar")])
        for lag in ("lag_1", "lag_24")
    ]
    polynomials = [autoregression(*pair) for pair in zip(*lags, strict=True)]
    responses = np.array([signal.lfilter([1], each, signal.unit_impulse(MEMORY)) for each in polynomials])
    # The covariance of shocks under which the process has the measured correlations.
    covariance = np.array(CALIBRATION["correlation"]) / (responses @ responses.T)
    # NumPy keeps this generator's stream the same in every release.
    noise = np.random.RandomState(SEED).standard_normal((MEMORY + YEARS * 8760, len(polynomials)))
    shocks = np.linalg.cholesky(covariance) @ noise.T
    paths = np.array([signal.lfilter([1], *pair)[MEMORY:] for pair in zip(polynomials, shocks, strict=True)])
    return paths.reshape(3, len(REGIONS), -1, 24).transpose(0, 2, 3, 1)


def by_day(monthly: Floats) -> Floats:
    """A figure for each month, repeated over its days in every year."""
    return np.tile(np.asarray(monthly)[MONTH].T, YEARS).T


def profile(series: str) -> Floats:
    """[day, hour, region]: the mean of each month and hour, relative to the year's mean."""
    summer, winter = (figures(series, season) for season in ("summer", "winter"))
    share = SUMMER_SHARE[:, None, None]
    shape = share * summer / summer.mean(axis=0) + (1 - share) * winter / winter.mean(axis=0)
    return by_day(shape * figures(series, "months")[:, None])


def root_mean_square(values: Floats) -> Floats:
    return np.sqrt((values**2).mean(axis=(0, 1)))


def bounded(normal: Floats, mean: Floats, std: Floats) -> Floats:
    """Normal values carried over to the beta distribution with this mean and standard deviation."""
    size = mean * (1 - mean) / std**2 - 1
    return stats.beta.ppf(special.ndtr(normal), mean * size, (1 - mean) * size)


def simulate_load(series: str, normal: Floats) -> Floats:
    mean = figures(series, "mean") * profile(series)
    weekend = np.arange(len(mean))[:, None, None] % 7 >= 5
    week = np.where(weekend, CALIBRATION["weekend"], 1)
    week = week / week.mean(axis=0)
    # Cornish and Fisher's expansion gives the skewness; the clip keeps it rising.
    bend = by_day(CALIBRATION["skewness"][series])[:, None, None] / 6
    normal = np.where(bend * normal < -0.5, -0.5 / np.where(bend, bend, 1), normal)
    swing = (normal + bend * (normal**2 - 1)) * by_day(CALIBRATION["spread"][series])[:, None, None] * mean
    # The weekly cycle is part of the measured anomaly.
    std = np.sqrt(figures(series, "anomaly_std") ** 2 - root_mean_square(mean * (week - 1)) ** 2)
    return mean * week + swing * std / root_mean_square(swing)


def simulate_wind(level: Floats, normal: Floats) -> Floats:
    mean = level * profile("wind")
    spread = np.sqrt(mean * (1 - mean))
    std = figures("wind", "anomaly_std") * level / figures("wind", "mean")
    return bounded(normal, mean, spread * std / root_mean_square(spread))


def simulate_solar(normal: Floats) -> Floats:
    clear_sky = figures("solar", "mean") * profile("solar") / CLEARNESS
    std = figures("solar", "anomaly_std") / root_mean_square(clear_sky)
    return np.minimum(clear_sky * bounded(normal, np.array(CLEARNESS), std), 1)


def simulate(load: str, wind_level: str) -> Weather:
    """Ten years, rounded as they are written."""
    normal = anomalies(load)
    return Weather(
        simulate_load(load, normal[0]).round(),
        simulate_wind(np.array(CALIBRATION["wind_level"][wind_level]), normal[1]).round(3),
        simulate_solar(normal[2]).round(3),
    )


def typical_year(weather: Weather) -> int:
    """The year whose peak load and mean load, wind and sun lie nearest to the ten years' averages."""
    load, wind, solar = (each.sum(axis=2).reshape(YEARS, -1) for each in vars(weather).values())
    marks = np.column_stack([load.max(axis=1), load.mean(axis=1), wind.mean(axis=1), solar.mean(axis=1)])
    return int((stats.zscore(marks) ** 2).sum(axis=1).argmin())


def write_days(weather: Weather, weights: pd.Series, path: Path) -> None:
    write_table(pd.DataFrame({"day": weather.names[weights.index], "weight": weights.to_numpy()}), path)


def write_hours(weather: Weather, days: list[int], folder: Path, prefix: str = "") -> None:
    index = pd.MultiIndex.from_product([weather.names[days], range(1, 25)], names=["day", "hour"])
    tables = {
        name: pd.DataFrame(values[days].reshape(len(index), -1), index, REGIONS)
        for name, values in vars(weather).items()
    }
    write_table(tables.pop("load").astype(int).reset_index(), folder / f"{prefix}load.csv")
    write_table(pd.concat(tables, names=["technology"]).reset_index(), folder / f"{prefix}availability.csv")


def statistics(values: Floats, load: Floats) -> dict[str, Floats]:
    """The statistics of calibration.yaml for each region, averaged over the years."""
    years = values.reshape(YEARS, 365, 24, -1)
    means = np.stack([years[:, month == MONTH].mean(axis=1) for month in range(12)], axis=1)
    hours, anomaly = (each.reshape(YEARS, 8760, -1) for each in (years, years - means[:, MONTH]))
    top = load.sum(axis=2).reshape(YEARS, -1).argsort(axis=1)[:, -100:, None]
    yearly = {
        "mean": hours.mean(axis=1),
        "peak": hours.max(axis=1),
        "std": hours.std(axis=1),
        "anomaly_std": anomaly.std(axis=1),
        "lag_1": (anomaly[:, 1:] * anomaly[:, :-1]).mean(axis=1) / anomaly.var(axis=1),
        "lag_24": (anomaly[:, 24:] * anomaly[:, :-24]).mean(axis=1) / anomaly.var(axis=1),
        "ramp_p99": np.quantile(abs(np.diff(hours, axis=1)), 0.99, axis=1),
        "top_100": np.take_along_axis(hours, top, axis=1).mean(axis=1),
    }
    return {name: each.mean(axis=0) for name, each in yearly.items()}


def comparison(weather: Weather) -> str:
    """A Markdown table of the 2010 weather in which each cell reads `simulated / measured`."""
    wind_scale = CALIBRATION["wind_level"]["existing"] / figures("wind", "mean")
    lines = []
    for (kind, values), series in zip(vars(weather).items(), ("load_2010", "wind", "solar"), strict=True):
        simulated = statistics(values, weather.load)
        if kind != "load":
            del simulated["peak"]  # the sources are scaled to a peak of 1
        for name, found in simulated.items():
            is_lag = name.startswith("lag")
            measured = figures(series, name) * (wind_scale if kind == "wind" and not is_lag else 1)
            style = ",.0f" if kind == "load" and not is_lag else ".3f"
            cells = [
                f"{ours:{style}} / {theirs:{style}}" for ours, theirs in zip(found, measured, strict=True)
            ]
            lines.append([kind, f"`{name}`", *cells])
    header = ["Series", "Statistic", *REGIONS]
    return "\n".join(f"| {' | '.join(line)} |" for line in [header, ["---"] * len(header), *lines])


def main(folder: Path) -> None:
    weather = simulate("load_2010", "existing")
    choices = {
        "days.csv": weather.choose(30),
        "days-3.csv": weather.choose(3),
        "days-1.csv": weather.choose(1),
    }
    for file, weights in choices.items():
        write_days(weather, weights, folder / file)
    write_hours(weather, sorted({day for weights in choices.values() for day in weights.index}), folder)

    year = 365 * typical_year(weather) + np.arange(365)
    write_days(weather, pd.Series(1, year), folder / "year-days.csv")
    write_hours(weather, list(year), folder, "year-")
    print(comparison(weather))

    weather = simulate("load_2023", "new")
    weights = weather.choose(30)
    write_days(weather, weights, folder / "present-day" / "days.csv")
    write_hours(weather, list(weights.index), folder / "present-day")


if __name__ == "__main__":
    main(HERE.parent)
