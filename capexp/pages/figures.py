"""The report's figures. Draw them inside `house_style`."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from capexp.arrays import Floats
from capexp.case.fields import POWER
from capexp.pages import indicators, units
from capexp.pages.carriers import carrier_figures, carrier_map
from capexp.pages.colours import EXISTING
from capexp.pages.convergence import convergence
from capexp.pages.indicators import Indicator
from capexp.pages.map import region_map
from capexp.pages.ranges import ranges_figure
from capexp.pages.requirements import requirements
from capexp.pages.run_data import RunData
from capexp.pages.solve_data import SolveData, expected_action
from capexp.pages.style import ACCENT, ALERT, INK, MUTED, WIDTH, add_legend, name_bars, plain, titles
from capexp.pages.units import DisplayUnit

MAX_CORRIDOR_PANELS, MAX_CORRIDOR_BARS = 8, 20
# Each change in the fleet: its name, its direction, and how its bars are filled.
CHANGES: dict[str, tuple[str, int, dict]] = {
    "built_mw": ("built", 1, {}),
    "retired_mw": ("retired early", -1, {"hatch": "////"}),
    "expired_mw": ("reaches end of life", -1, {"alpha": 0.4}),
}
MAX_PANELS = 16


def solve_figures(run: SolveData) -> dict[str, Figure]:
    """By file name. A figure with nothing to show is left out."""
    periods, expected = run.case.periods, run.expected(run.plan["capacity_mw"])
    has_plants = bool(run.by_category(expected))
    built = expected_action(run.first_decisions(), "built_mw")
    existing = run.expected(run.plan["arrived_mw"][:, 0])
    drawn = {
        "ranges": ranges_figure(run),
        "map-builds": region_map(run, built, existing, "built", periods[0]),
        "map-capacity": region_map(run, expected[-1], 0 * built, "in service", periods[-1]),
        "capacity": capacity(run) if has_plants else None,
        "capacity-spread": spread(run, indicators.capacities(run)) if len(run.scenarios) > 1 else None,
        "most-likely": likeliest_scenario(run) if has_plants else None,
        "corridors": corridors(run),
        **shared_figures(run),
        **carrier_figures(run, "map", carrier_map),
        "convergence": convergence([("", run.bounds)], run.currency),
    }
    return {name: figure for name, figure in drawn.items() if figure}


def shared_figures(run: RunData) -> dict[str, Figure]:
    """The figures that the reports of a solve and of an evaluation both have."""
    of_system, of_groups = ([panel for each in own for panel in each.panels()] for own in requirements(run))
    drawn = {
        "cost-breakdown": cost_breakdown(run) if run.costs.any(axis=None) else None,
        "cost-distribution": cost_distribution(run) if len(run.scenarios) > 1 else None,
        "energy-mix": energy_mix(run),
        **carrier_figures(run, "mix", energy_mix),
        "reliability": spread(run, indicators.reliability(run)),
        "policy": spread(run, indicators.policy(run)),
        "requirements": spread(run, of_system, most=len(of_system)),
        "group-policy": spread(run, of_groups),
    }
    return {name: figure for name, figure in drawn.items() if figure}


def capacity(run: SolveData) -> Figure:
    figure = Figure(figsize=(WIDTH, 3.4))
    expected = run.by_category(run.expected(run.plan["capacity_mw"]))
    _totalled_stack(figure.subplots(), run, expected, "Expected capacity")
    add_legend(figure, _swatches(run, list(expected)))
    return figure


def likeliest_scenario(run: SolveData) -> Figure:
    scenario, _ = run.most_likely
    chosen = {column: run.by_category(run.plan[column][scenario]) for column in (*CHANGES, "capacity_mw")}
    figure = Figure(figsize=(WIDTH, 3.8))
    changes_axes, capacity_axes = figure.subplots(1, 2)
    unit = units.power([np.max(sum(chosen[column].values())) for column in CHANGES])
    reached: dict[int, Floats] = {direction: np.zeros(len(run.case.periods)) for direction in (1, -1)}
    for column, (_, direction, fill) in CHANGES.items():
        signed = {name: direction * values for name, values in chosen[column].items()}
        reached[direction] = _stack(changes_axes, run, signed, unit, reached[direction], fill)
    changes_axes.axhline(0, color=INK, linewidth=0.8)
    changes_axes.use_sticky_edges = False
    changes_axes.set(title="Built (above) and closed (below)", ylabel=unit.label)
    _totalled_stack(capacity_axes, run, chosen["capacity_mw"], "Capacity in service")

    names = [name for name in run.colours if any(name in part for part in chosen.values())]
    key = _swatches(run, names)
    for column, (label, direction, fill) in CHANGES.items():
        if chosen[column] and direction < 0:
            key.append((Patch(facecolor=MUTED, edgecolor="white", **fill), label))
    add_legend(figure, key)
    return figure


def corridors(run: SolveData) -> Figure | None:
    """A panel for each corridor if there are few of them and several periods, and otherwise a bar."""
    shown, capacity = indicators.corridors(run)[:MAX_CORRIDOR_BARS], run.plan["capacity_mw"]
    names = [f"{part.shared}: {part.name}" if part.shared else part.name for part in shown]
    if not shown or (len(shown) <= MAX_CORRIDOR_PANELS and len(run.case.periods) > 1):
        unit = units.power([part.total(capacity) for part in shown])
        panels = zip(names, shown, strict=True)
        return spread(run, [Indicator(name, own.total(capacity), unit, own.colour) for name, own in panels])

    given, built = (run.expected(run.plan[column]).sum(axis=0) for column in ("arrived_mw", "built_mw"))
    old, new = (np.array([part.total(values) for part in shown]) for values in (given, built))
    unit = units.power(old + new)
    figure = Figure(figsize=(WIDTH, 0.7 + 0.26 * len(shown)))
    axes, rows, colours = figure.subplots(), range(len(shown)), [part.colour for part in shown]
    axes.barh(rows, old / unit.divisor, 0.68, color=EXISTING)
    bars = axes.barh(rows, new / unit.divisor, 0.68, old / unit.divisor, color=colours)
    axes.bar_label(bars, [f"+{unit.number(added)}" if added else "" for added in new], padding=4)
    name_bars(axes, names, f"Existing in grey, and built in all periods ({unit.label})")
    axes.set(xlim=(0, 1.1 * (old + new).max() / unit.divisor), ylim=(len(shown) - 0.4, -0.6))
    return figure


def cost_breakdown(run: RunData) -> Figure:
    totals = run.costs[run.costs.any(axis="columns")].sum(axis="columns").sort_values()
    unit = units.money([*totals, totals.sum()], run.currency)
    figure = Figure(figsize=(WIDTH, 0.7 + 0.3 * len(totals)))
    axes = figure.subplots()
    bars = axes.barh(range(len(totals)), totals / unit.divisor, 0.68, color=ACCENT)
    axes.bar_label(bars, [unit.number(total) for total in totals], padding=4)
    names = [indicators.component_name(run, name) for name in totals.index]
    name_bars(axes, names, f"Expected cost, present value ({unit.label})")
    axes.margins(x=0.08)
    return figure


def cost_distribution(run: RunData) -> Figure:
    summary, risk = run.summary, run.case.risk
    unit = units.money(run.scenarios.cost, run.currency)
    costs = run.scenarios.cost.to_numpy() / unit.divisor
    margin = max(0.02 * np.ptp(costs), 1e-3 * np.abs(costs).max()) or 1.0
    figure = Figure(figsize=(WIDTH, 2.7))
    axes = figure.subplots()
    edges = np.linspace(costs.min() - margin, costs.max() + margin, 41).tolist()
    axes.hist(costs, edges, weights=run.probability * 100, color=ACCENT, alpha=0.55, rwidth=0.9)
    marks = [("expected", summary.expected_cost, INK)]
    if risk.weight:
        marks.append((f"CVaR at {risk.level * 100:g}%", summary.cvar, ALERT))
    lines = [(axes.axvline(cost / unit.divisor, color=colour), name) for name, cost, colour in marks]
    axes.set(xlabel=f"A scenario's total cost, present value ({unit.label})", ylabel="Probability (%)")
    axes.grid(axis="x", visible=False)
    add_legend(figure, lines)
    return figure


def energy_mix(run: RunData) -> Figure:
    """Storage without inflow is left out: it only gives back energy that the plants generated.

    What converters and plants take, on balance, lies below zero.
    """
    energy = run.generation * run.assets.generates.to_numpy()
    given, taken = run.by_layer(energy.clip(min=0)), run.by_layer(energy.clip(max=0))
    load = run.expected(run.operation["load_mwh"])
    unit = run.unit("MWh", [*np.maximum(sum(given.values()), load), *energy.clip(max=0).sum(axis=1)])
    figure = Figure(figsize=(WIDTH, 3.4))
    axes = figure.subplots()
    for parts in given, taken:
        _stack(axes, run, parts, unit, np.zeros(len(load)), {})
    if taken:
        axes.axhline(0, color=INK, linewidth=0.8)
        axes.use_sticky_edges = False
    (demand,) = axes.plot(load / unit.divisor, "D", color=INK, markeredgecolor="white", markersize=7)
    title = "Expected generation" if run.carrier == POWER else f"Expected supply of {plain(run.carrier)}"
    axes.set(title=title, ylabel=f"{unit.label} a year")
    add_legend(figure, [*_swatches(run, list(given | taken)), (demand, "demand")])
    return figure


def _totalled_stack(axes: Axes, run: SolveData, megawatts: Mapping[str, Floats], title: str) -> None:
    unit = units.power(sum(megawatts.values()))
    totals = _stack(axes, run, megawatts, unit, np.zeros(len(run.case.periods)), {})
    if len(totals) <= 10:
        for position, total in enumerate(totals):
            top = (position, total / unit.divisor)
            axes.annotate(unit.number(total), top, (0, 3), textcoords="offset points", ha="center")
    axes.set(title=title, ylabel=unit.label, ylim=(0, 1.1 * totals.max() / unit.divisor or 1))


def _stack(
    axes: Axes, run: RunData, parts: Mapping[str, Floats], unit: DisplayUnit, base: Floats, fill: dict
) -> Floats:
    """A bar for each period, with a part for each technology, from `base`. Returns where the bars end."""
    positions = np.arange(len(base))
    for name, values in parts.items():
        some, look = values != 0, {"color": run.colours[name], "edgecolor": "white", "lw": 0.5, **fill}
        height, bottom = values[some] / unit.divisor, base[some] / unit.divisor
        axes.bar(positions[some], height, 0.6, bottom, **look)
        base = base + values
    _label_periods(axes, run, positions, room=10)
    axes.set_xlim(-0.7, len(base) - 0.3)
    return base


def _swatches(run: RunData, names: Sequence[str]) -> list[tuple[Artist, str]]:
    return [(Patch(color=run.colours[name]), name) for name in names]


def spread(run: RunData, shown: Sequence[Indicator], most: int = MAX_PANELS) -> Figure | None:
    """A panel for each indicator, or for the largest: its expected value within the scenarios' range."""
    if not shown:
        return None
    # Sizes in different units cannot be compared, so those in the first indicator's unit are kept first.
    ranked = sorted(shown, key=lambda each: (each.unit != shown[0].unit, -np.nanmax(each.values, initial=0)))
    shown = [indicator for indicator in shown if indicator in ranked[:most]]
    rows = -(-len(shown) // 4)
    columns = -(-len(shown) // rows)
    figure = Figure(figsize=(WIDTH, 2.15 * rows + 0.1))
    years, probability = np.array(run.case.periods), run.probability
    names = titles([indicator.name for indicator in shown], 88 // columns)
    for number, indicator in enumerate(shown, 1):
        axes, values = figure.add_subplot(rows, columns, number), indicator.values / indicator.unit.divisor
        colour = indicator.colour
        likely = tuple(indicators.quantile(values, probability, level) for level in (0.1, 0.9))
        known = np.pad(np.isfinite(values).any(axis=0), 1)
        alone = known[1:-1] & ~known[:-2] & ~known[2:]  # a band needs two periods
        for (low, high), alpha in ((indicators.extremes(values), 0.18), (likely, 0.35)):
            axes.fill_between(years, low, high, color=colour, alpha=alpha, linewidth=0)
            axes.vlines(years[alone], low[alone], high[alone], color=colour, alpha=alpha, linewidth=24)
        axes.plot(years, indicators.mean(values, probability), "o-", color=colour, markersize=4)
        if indicator.target:
            for year, targets in zip(years, indicator.target.values.T / indicator.unit.divisor, strict=True):
                levels = np.unique(targets[np.isfinite(targets)])
                axes.plot(np.full(len(levels), year), levels, "_", color=INK, markersize=13, mew=2)
        spanned = [0] if np.nan_to_num(values).any() else [0, 1]
        axes.update_datalim([(years[0], value) for value in spanned])
        if not (values < 0).any() and not (indicator.target and (indicator.target.values < 0).any()):
            axes.autoscale_view()
            axes.set_ylim(bottom=0)
        axes.set(title=names[number - 1], ylabel=indicator.unit.label)
        axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], min_n_ticks=3))
        _label_periods(axes, run, years, room=min(20 // columns, 10))
        axes.margins(x=0.08)
        for line in axes.lines:
            line.set(clip_on=False, in_layout=False)  # so that markers at zero show whole

    key: list[tuple[Artist, str]] = []
    if len(probability) > 1:
        key += [
            (Line2D([], [], color=MUTED, marker="o", markersize=4), "expected"),
            (Patch(color=MUTED, alpha=0.47, linewidth=0), "10th to 90th percentile"),
            (Patch(color=MUTED, alpha=0.18, linewidth=0), "all scenarios"),
        ]
    if any(indicator.target for indicator in shown):
        key.append((Line2D([], [], color=INK, linewidth=2), "limit or need"))
    add_legend(figure, key)
    return figure


def _label_periods(axes: Axes, run: RunData, positions: np.ndarray, room: int) -> None:
    step = -(-len(positions) // room)
    axes.set_xticks(positions[::step], [str(year) for year in run.case.periods[::step]])
    axes.grid(axis="x", visible=False)
    axes.yaxis.set_major_formatter("{x:,.10g}")
