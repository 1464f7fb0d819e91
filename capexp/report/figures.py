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
from capexp.report import measures, units
from capexp.report.convergence import convergence
from capexp.report.decisions import most_likely
from capexp.report.measures import Measure
from capexp.report.study import Study
from capexp.report.style import ACCENT, ALERT, INK, MUTED, WIDTH, add_legend, short
from capexp.report.units import Unit

MAX_PANELS = 16
# Each change in the fleet: its name, its direction, and how its bars are filled.
CHANGES: dict[str, tuple[str, int, dict]] = {
    "built_mw": ("built", 1, {}),
    "retired_mw": ("retired early", -1, {"hatch": "////"}),
    "expired_mw": ("reaches end of life", -1, {"alpha": 0.4}),
}


def report_figures(study: Study) -> dict[str, Figure]:
    """By file name. A figure with nothing to show is left out."""
    capacities = measures.capacities(study)
    drawn = {
        "capacity": capacity(study) if capacities else None,
        "capacity-spread": spread(study, [*capacities, *measures.storage_energy(study)]),
        "most-likely": likeliest_scenario(study) if capacities else None,
        "corridors": spread(study, measures.corridors(study)),
        "cost-breakdown": cost_breakdown(study) if study.costs.any(axis=None) else None,
        "cost-distribution": cost_distribution(study) if len(study.scenarios) > 1 else None,
        "energy-mix": energy_mix(study),
        "reliability": spread(study, measures.reliability(study)),
        "policy": spread(study, measures.policy(study)),
        "convergence": convergence([("", study.bounds)]),
    }
    if len(study.scenarios) == 1:
        del drawn["capacity-spread"]
    return {name: figure for name, figure in drawn.items() if figure}


def capacity(study: Study) -> Figure:
    figure = Figure(figsize=(WIDTH, 3.4))
    expected = {name: study.expected(values) for name, values in study.by_technology("capacity_mw").items()}
    _totalled_stack(figure.subplots(), study, expected, "Expected capacity")
    add_legend(figure, _swatches(study, list(expected)))
    return figure


def likeliest_scenario(study: Study) -> Figure:
    scenario, _ = most_likely(study)
    chosen = {
        column: {
            name: row
            for name, values in study.by_technology(column).items()
            if (row := values[scenario]).any()
        }
        for column in (*CHANGES, "capacity_mw")
    }
    figure = Figure(figsize=(WIDTH, 3.8))
    changes_axes, capacity_axes = figure.subplots(1, 2)
    unit = units.power([np.max(sum(chosen[column].values())) for column in CHANGES])
    reached: dict[int, Floats] = {direction: np.zeros(len(study.case.periods)) for direction in (1, -1)}
    for column, (_, direction, fill) in CHANGES.items():
        signed = {name: direction * values for name, values in chosen[column].items()}
        reached[direction] = _stack(changes_axes, study, signed, unit, reached[direction], fill)
    changes_axes.axhline(0, color=INK, linewidth=0.8)
    changes_axes.use_sticky_edges = False
    changes_axes.set(title="Built (above) and closed (below)", ylabel=unit.label)
    _totalled_stack(capacity_axes, study, chosen["capacity_mw"], "Capacity in service")

    names = [name for name in study.colours if any(name in part for part in chosen.values())]
    fills = [
        (Patch(facecolor=MUTED, edgecolor="white", **fill), label)
        for column, (label, direction, fill) in CHANGES.items()
        if chosen[column] and direction < 0
    ]
    add_legend(figure, [*_swatches(study, names), *fills])
    return figure


def spread(study: Study, shown: Sequence[Measure]) -> Figure | None:
    """A panel for each measure, or for the largest: its expected value within the scenarios' range."""
    if not shown:
        return None
    # Sizes compare only within a unit, and the first measure's unit comes first.
    ranked = sorted(shown, key=lambda each: (each.unit != shown[0].unit, -np.nanmax(each.values, initial=0)))
    shown = [measure for measure in shown if measure in ranked[:MAX_PANELS]]
    rows = -(-len(shown) // 4)
    columns = -(-len(shown) // rows)
    figure = Figure(figsize=(WIDTH, 2.05 * rows + 0.1))
    years, probability = np.array(study.case.periods), study.probability
    for number, measure in enumerate(shown, 1):
        axes, values = figure.add_subplot(rows, columns, number), measure.values / measure.unit.divisor
        likely = tuple(measures.quantile(values, probability, level) for level in (0.1, 0.9))
        for (low, high), alpha in ((measures.extremes(values), 0.18), (likely, 0.35)):
            if len(years) > 1:
                axes.fill_between(years, low, high, color=measure.colour, alpha=alpha, linewidth=0)
            else:
                axes.vlines(years, low, high, color=measure.colour, alpha=alpha, linewidth=24)
        axes.plot(years, measures.mean(values, probability), "o-", color=measure.colour, markersize=4)
        if measure.target:
            for year, targets in zip(years, measure.target.values.T / measure.unit.divisor, strict=True):
                levels = np.unique(targets[np.isfinite(targets)])
                axes.plot(np.full(len(levels), year), levels, "_", color=INK, markersize=13, mew=2)
        axes.update_datalim(
            [(years[0], 0)] if np.nan_to_num(values).any() else [(years[0], 0), (years[0], 1)]
        )
        if not (values < 0).any():
            axes.autoscale_view()
            axes.set_ylim(bottom=0)
        axes.set(title=short(measure.name), ylabel=measure.unit.label)
        axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], min_n_ticks=3))
        _label_ticks(axes, study, years, room=min(20 // columns, 10))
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
    if any(measure.target for measure in shown):
        key.append((Line2D([], [], color=INK, linewidth=2), "cap or required share"))
    add_legend(figure, key)
    return figure


def cost_breakdown(study: Study) -> Figure:
    totals = study.costs[study.costs.any(axis="columns")].sum(axis="columns").sort_values()
    unit = units.money([*totals, totals.sum()])
    figure = Figure(figsize=(WIDTH, 0.7 + 0.3 * len(totals)))
    axes = figure.subplots()
    bars = axes.barh(range(len(totals)), totals / unit.divisor, 0.68, color=ACCENT)
    axes.bar_label(bars, [unit.number(total) for total in totals], padding=4)
    axes.set_yticks(range(len(totals)), [short(measures.component_name(name)) for name in totals.index])
    axes.set_xlabel(f"Expected cost, present value ({unit.label})")
    axes.tick_params(axis="y", labelcolor=INK)
    axes.grid(axis="y", visible=False)
    axes.margins(x=0.08)
    return figure


def cost_distribution(study: Study) -> Figure:
    summary, risk = study.summary, study.case.risk
    unit = units.money(study.scenarios.cost)
    costs = study.scenarios.cost.to_numpy() / unit.divisor
    margin = max(0.02 * np.ptp(costs), 1e-3 * np.abs(costs).max()) or 1.0
    figure = Figure(figsize=(WIDTH, 2.7))
    axes = figure.subplots()
    edges = np.linspace(costs.min() - margin, costs.max() + margin, 41).tolist()
    axes.hist(costs, edges, weights=study.probability * 100, color=ACCENT, alpha=0.55, rwidth=0.9)
    marks = [("expected", summary.expected_cost, INK)]
    if risk.weight:
        marks.append((f"CVaR at {risk.level * 100:g}%", summary.cvar, ALERT))
    lines = [(axes.axvline(cost / unit.divisor, color=colour), name) for name, cost, colour in marks]
    axes.set(xlabel=f"A scenario's total cost, present value ({unit.label})", ylabel="Probability (%)")
    axes.grid(axis="x", visible=False)
    add_legend(figure, lines)
    return figure


def energy_mix(study: Study) -> Figure:
    """Storage is left out: it only gives back energy that the plants generated."""
    generated = {
        name: row.to_numpy()
        for (kind, name), row in study.generation.iterrows()
        if kind == "generation" and row.any()
    }
    load = study.expected(study.operation["load_mwh"])
    unit = units.energy(np.maximum(sum(generated.values()), load))
    figure = Figure(figsize=(WIDTH, 3.4))
    axes = figure.subplots()
    _stack(axes, study, generated, unit, np.zeros(len(load)), {})
    (demand,) = axes.plot(load / unit.divisor, "D", color=INK, markeredgecolor="white", markersize=7)
    axes.set(title="Expected generation", ylabel=f"{unit.label} a year")
    add_legend(figure, [*_swatches(study, list(generated)), (demand, "demand")])
    return figure


def _totalled_stack(axes: Axes, study: Study, megawatts: Mapping[str, Floats], title: str) -> None:
    unit = units.power(sum(megawatts.values()))
    totals = _stack(axes, study, megawatts, unit, np.zeros(len(study.case.periods)), {})
    if len(totals) <= 10:
        for position, total in enumerate(totals):
            top = (position, total / unit.divisor)
            axes.annotate(unit.number(total), top, (0, 3), textcoords="offset points", ha="center")
    axes.set(title=title, ylabel=unit.label, ylim=(0, 1.1 * totals.max() / unit.divisor or 1))


def _stack(
    axes: Axes, study: Study, parts: Mapping[str, Floats], unit: Unit, base: Floats, fill: dict
) -> Floats:
    """A bar for each period, with a part for each technology, from `base`. Returns where the bars end."""
    positions = np.arange(len(base))
    for name, values in parts.items():
        some, look = values != 0, {"color": study.colours[name], "edgecolor": "white", "lw": 0.5, **fill}
        height, bottom = values[some] / unit.divisor, base[some] / unit.divisor
        axes.bar(positions[some], height, 0.6, bottom, **look)
        base = base + values
    _label_ticks(axes, study, positions, room=10)
    axes.set_xlim(-0.7, len(base) - 0.3)
    return base


def _label_ticks(axes: Axes, study: Study, positions: np.ndarray, room: int) -> None:
    step = -(-len(positions) // room)
    axes.set_xticks(positions[::step], [str(year) for year in study.case.periods[::step]])
    axes.grid(axis="x", visible=False)
    axes.yaxis.set_major_formatter("{x:,.10g}")


def _swatches(study: Study, names: Sequence[str]) -> list[tuple[Artist, str]]:
    return [(Patch(color=study.colours[name]), name) for name in names]
