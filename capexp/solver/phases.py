"""Chooses which methods a case is solved by, and in what order. Each is one *phase* of the run."""

from dataclasses import dataclass

from capexp.case.config import SolverSettings
from capexp.solver.dispatch.day_solver import LARGE
from capexp.solver.master.planning import Planning
from capexp.solver.master.subtrees import SubtreeMaster
from capexp.solver.methods.extensive import BYTES_PER_VARIABLE, fits_in_memory
from capexp.solver.methods.interior import bytes_needed
from capexp.solver.programs.highs import SMALL
from capexp.solver.solution import relative_gap

WHOLE_BYTES = 8e9  # the most memory that the undecomposed LP may take, unless the user asked for it


@dataclass(frozen=True)
class Phase:
    name: str  # as in the summary's `methods_run`
    patience: int | None = None  # the next phase takes over after this many iterations of slow progress


def phases(planning: Planning, settings: SolverSettings) -> list[Phase]:
    """Each phase lasts until its method finishes or slows down. The last goes on until the run stops."""
    tree, day_data, tuning = planning.case.tree, planning.day_data, planning.tuning
    benders, start = [Phase("benders")], [Phase("start")] * (tree.scenario_count > 1)
    if settings.method == "extensive":
        return [Phase("extensive"), *benders]
    is_hedging = settings.method == "pha"
    if is_hedging and not settings.is_automatic:
        return [Phase("start")] * (settings.subproblem == "cuts") + [Phase("pha")]

    has_branches = len(tree.decision_period) > tree.period_count
    days, rows = planning.every_day.sum(axis=1), day_data.template.matrix.shape[0]
    # Decomposition converges slowly where stores link the days, or where one long day gives only one cut.
    is_one_day = not has_branches and days.max() == 1 and rows >= LARGE
    suits_hedging = has_branches and not planning.needs_days  # its few passes then serve the whole tree
    is_slow = _has_slow_days(planning) and not suits_hedging
    is_best_undecomposed = is_hedging and (day_data.hard.any() or is_one_day or is_slow)
    if is_best_undecomposed and (size := bytes_needed(planning)) <= WHOLE_BYTES and fits_in_memory(size):
        variables = planning.variable_count
        highs_fits = fits_in_memory(variables * BYTES_PER_VARIABLE)
        interior = [Phase("relaxed_interior")] * _may_relax(planning, settings) + [Phase("interior")]
        return interior * (variables > SMALL) + [Phase("extensive")] * highs_fits + benders
    if is_hedging and suits_hedging:
        return [*start, Phase("pha", tuning.patience), *benders]
    if SubtreeMaster.suits(planning):
        return [*start, Phase("benders_by_subtree", tuning.patience), *benders]
    return [*start, *benders]


def _has_slow_days(planning: Planning) -> bool:
    """Commitment ties a day's hours together, so even a warm start takes many pivots, and each is slow."""
    rows = planning.day_data.template.matrix.shape[0]
    return planning.day_data.has_commitment and rows >= planning.tuning.slow_day_rows


def _may_relax(planning: Planning, settings: SolverSettings) -> bool:
    """Up and down times seldom cost much, but each step takes three times as long with them.

    A seasonal store's levels fit together only in the dispatch for which they were found.
    """
    tuning, gap = planning.tuning, settings.target_gap or 0
    is_rough = planning.variable_count >= tuning.relaxed_variables and gap >= tuning.relaxed_gap
    return is_rough and planning.day_data.has_commitment and not planning.day_data.hard.any()


def has_slowed(phase: Phase, gaps: list[float], lower_bounds: list[float | None]) -> bool:
    """`gaps` are those of this phase's iterations, and `lower_bounds` those of the whole run."""
    if not phase.patience or len(gaps) <= phase.patience:
        return False
    if phase.name == "pha":
        return min(gaps[-phase.patience :]) >= min(gaps[: -phase.patience]) / 2
    # By subtree, the gap falls unevenly even when all is well, so progress is judged by the lower bound.
    recent = lower_bounds[-phase.patience - 1 :]
    gain = relative_gap(recent[0], recent[-1])
    return gain is not None and gain <= min(gaps) / 20
