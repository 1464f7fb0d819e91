"""The constants that steer the search. They decide how fast a run is, and never whether its bounds hold.

`benchmarks/ablation.py` turns the heuristics off in turn.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    # Which method runs when
    start_gap: float = 0.03  # to which one scenario is solved before Benders
    start_gaps_for_hedging: tuple[float, float] = (1e-5, 1e-3)  # there it is the run's gap, kept within these
    demanding_start: bool = True  # whether subtrees start from the most demanding scenario
    seeds: int = 16  # of the start's last plans that give the tree its first cuts
    patience: int = 3  # iterations within which hedging or the subtrees must make progress, or hand over
    many_assets: int = 100  # beyond this, a cut on a whole year says too little, and cuts are long rows
    days_per_asset: int = 50  # beyond this many days in all, a master by day costs more than their dispatch
    split_master: float = 100_000  # days times assets, from which a master by day is split among the workers

    # The level method
    level: float = 0.4  # the share of the gap that a promising plan may leave open
    stride: float = 0.5  # how far from the best plan towards a promising one a step goes
    negligible: float = 0.05  # of the gap: cuts that add no more between them would only slow the master
    idle_rounds: int = 5  # after which a master drops a cut; three times as many where cuts are short rows
    penalty: float = 32  # at first, on a missed seasonal allocation: about four times the cost of a MWh
    face: bool = True  # whether the interior point leaves alone what is at a limit and dear to move

    # Sampling and pricing
    cheap_pass: int = 20_000  # rows in all the days
    share: bool = True  # whether a sample's cuts are worked out for the period's other prices too
    covered: float = 0.7  # the share of the cuts' expected error that a sample of days takes in
    sampled_days: float = 1.2  # days in a sample of nodes, for each scenario that has its own last decision
    pass_every: float = 4  # a pass is due after other work of this many passes, to keep the best plan recent
    tidiness: float = 0.02  # the share of the gap asked for that is worth giving up to be rid of slivers

    # Hedging, with rho chosen automatically
    rho_share: float = 0.08  # of an asset's investment cost, per unit of deviation
    rarity: float = 0.7  # rho grows as this power of 1 / probability
    imbalance: float = 1.5  # between a scenario's deviation and the average's drift, at which rho adapts
    keep_capacity: bool = True  # whether to try the mean with the capacities that each scenario wanted
