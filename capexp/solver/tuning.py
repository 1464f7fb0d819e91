"""The constants that steer the search. They decide how fast a run is, and never whether its bounds hold.

`benchmarks/ablation.py` turns the heuristics off in turn. A *pass* is a dispatch of every day of every node.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    # The warm start solves one scenario alone, to this gap, before Benders takes on the whole tree.
    start_gap: float = 0.03
    # Before hedging, the warm start is solved to the run's own gap, but kept between these two. That is
    # tight because, with a large rho, hedging hardly moves, and a rough start would stay in the plan.
    start_gaps_for_hedging: tuple[float, float] = (1e-5, 1e-3)
    # Benders by subtree starts from the most demanding scenario, and not from the most typical one.
    demanding_start: bool = True
    # The tree's first master gets cuts at this many of the warm start's last plans.
    seed_plans: int = 16
    # Hedging and Benders by subtree hand over to plain Benders after this many iterations of slow progress.
    patience: int = 3
    # With more assets than this, cuts are dense rows, and one cut for a whole year says too little.
    many_assets: int = 100
    # The master has a cost variable for every day (multi-cut) up to this many days for each asset.
    days_per_asset: int = 50
    # The master is split by subtree among the workers once its days times its assets exceed this.
    split_master_size: float = 100_000
    # With commitment, a case whose days have this many rows each is solved as one LP.
    slow_day_rows: float = 5000
    # With this many variables, and at least this gap, that LP is first solved without up and down times.
    relaxed_variables: float = 200_000
    relaxed_gap: float = 5e-4
    # That solve stops at this share of the gap, which leaves the rest for what it left out.
    early_share: float = 0.7

    # The level method's level lies this share of the gap above the master's optimum.
    level: float = 0.4
    # The next plan lies this share of the way from the best plan to a point inside the level set.
    step_share: float = 0.5
    # The shallowest cuts stay out of the master, as long as together they add at most this share of the gap.
    negligible_cut_share: float = 0.05
    # The master drops a cut that has been slack for this many iterations, or three times as many if sparse.
    idle_rounds: int = 5
    # The first penalty on a day that misses its seasonal allocation; 32 is about four times a MWh's cost.
    # It starts low because that gives better cuts, and the pricer raises it only when a plan relies on it.
    allocation_penalty: float = 32
    # In finding a point inside the level set, variables at a bound with a large reduced cost stay fixed.
    fix_at_bounds: bool = True

    # Days are not sampled if all their LPs together have at most this many rows.
    cheap_pass_rows: int = 20_000
    # The cuts from a sample of days are also worked out for the period's nodes that have other prices.
    share_cuts: bool = True
    # A sample takes the days whose cost the cuts predict worst, up to this share of the expected error.
    sampled_error_share: float = 0.7
    # In a large tree, a sample of nodes has this many days for each decision of the last period.
    sampled_days: float = 1.2
    # A plan is priced in full after other work worth this many passes, to keep the upper bound recent.
    pass_every: float = 4
    # Tiny builds are dropped from a plan if that costs at most this share of the gap that was asked for.
    cleanup_share: float = 0.02

    # Hedging's automatic rho starts at this share of an asset's investment cost, for a unit of deviation.
    rho_share: float = 0.08
    # A scenario's rho grows as this power of 1 / probability, as rare ones need larger multipliers.
    rho_probability_power: float = 0.7
    # Residual balancing changes rho when the primal and the dual residual differ by more than this factor.
    rho_imbalance: float = 1.5
    # Hedging also tries the scenarios' mean plan with later builds adjusted to the capacities each wanted.
    keep_capacity: bool = True
