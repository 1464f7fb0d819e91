"""Every result table, declared once. The writer, the reader and docs/reference/results.md follow these."""

from dataclasses import replace
from functools import partial

from capexp.results.table import ResultColumn, ResultTable

FORMAT = 1
SUMMARY = "summary.json"
EVALUATION = "evaluation.json"  # what `evaluate` writes in its place
TABLE_FORMATS = ("csv", "parquet", "xlsx")
WORKBOOK = "capexp-results.xlsx"  # named so that it cannot be a workbook of the user's own
OWN_FILE_SUFFIXES = (".csv", ".parquet")  # of the formats that give each table a file
RANGE_PLANS = "range-plans"  # the folder of the plans that `ranges` saves
ASSET = ["kind", "technology", "region", "to_region", "site"]  # the columns that together name an asset

number, whole, text = ResultColumn, partial(ResultColumn, kind=int), partial(ResultColumn, kind=str)


def since(release: str, *columns: ResultColumn) -> tuple[ResultColumn, ...]:
    return tuple(replace(column, since=release) for column in columns)


def table(name: str, about: str, *columns: ResultColumn, **options: object) -> ResultTable:
    return ResultTable(name, about, columns, **options)  # type: ignore[arg-type]


def only_with(feature: str, *columns: ResultColumn) -> tuple[ResultColumn, ...]:
    """Columns that a case without the feature does not get. Asked for by name, their numbers are then 0."""
    return tuple(
        replace(
            own,
            about=f"With {feature}: {own.about}",
            optional=True,
            absent=0.0 if own.kind is float else None,
        )
        for own in columns
    )


SCENARIO = whole("scenario", "The scenario, numbered from 1")
PROBABILITY = number("probability", "The scenario's probability")
PERIOD = whole("period", "The period's first year")
NODE = whole("node", "The decision, from 1. Scenarios that share it cannot yet be told apart, so act alike")
KIND = text("kind", "`generation`, `storage` or `line`")
TECHNOLOGY = text("technology", "Its name, or `line`")
REGION = text("region", "Where it is, or where a line starts")
TO_REGION = text("to_region", "Where a line ends")
SITE = text("site", "The site, or the line's `name`, if it has one", since="0.2", absent="")
CARRIER, TO_CARRIER = only_with(
    "several carriers", text("carrier", "that of `region`"), text("to_carrier", "that of `to_region`")
)
BUILT = number("built_mw", "Decided and paid for in this period. With a lead time it runs later", "MW")
BUILT_EXTRA = number("built_extra_mwh", "Storage energy built beyond `hours` times `built_mw`", "MWh")
RETIRED = number("retired_mw", "Retired early: at the period's end, unless `retirement` is `immediate`", "MW")
SECONDS = number("seconds", "The solver's time so far, counted on across resumes", "s")
PROOF = (
    number("lower_bound", "No plan costs less", "$", blank=True),
    number("upper_bound", "The cost of the best plan", "$"),
    number("gap", "The distance between the bounds, as a share of the upper one", blank=True),
)

INVESTMENTS = table(
    "investments",
    "The plan: a row for each scenario, period and asset.",
    *(SCENARIO, PROBABILITY, PERIOD, NODE, KIND, TECHNOLOGY, REGION, TO_REGION, BUILT),
    number("arrived_mw", "Existing capacity that enters the plan in this period, at no cost", "MW"),
    number("capacity_mw", "All that runs in this period", "MW"),
    RETIRED,
    number("expired_mw", "Runs in this period, and reaches the end of its life", "MW"),
    BUILT_EXTRA,
    number("energy_mwh", "All the energy that a store can hold in this period", "MWh"),
    SITE,
    *since("0.3", number("units", "With unit sizes: `built_mw` in units", optional=True, blank=True)),
    *(CARRIER, TO_CARRIER),
)
RETIREMENTS = table(
    "retirements",
    "The early retirements of `investments`, split by vintage. Zeros have no row.",
    *(SCENARIO, PERIOD, TECHNOLOGY, REGION, whole("build_year", "The vintage"), RETIRED, SITE, CARRIER),
    *only_with("`energy_retirable`", number("retired_extra_mwh", "the extra energy that retires", "MWh")),
)
SCENARIO_COSTS = table(
    "scenario_costs",
    "A row for each scenario. A further column for each event gives its outcome, if it happens there.",
    *(SCENARIO, PROBABILITY, number("cost", "The plan's cost in this scenario, as a present value", "$")),
    others=str,
)
COST_BREAKDOWN = table(
    "cost_breakdown",
    "A row for each period and component. They add up to the plan's cost.",
    *(PERIOD, text("component", "What is paid for"), number("cost", "The expected present value", "$")),
)

ENERGY = number("energy_mwh", "Generated or discharged in a year, less surplus and consumption", "MWh")
GENERATION = table(
    "generation",
    "Expected output: a row for each period and each plant or store.",
    *(PERIOD, KIND, TECHNOLOGY, REGION, ENERGY, SITE, CARRIER),
)
EVALUATED_GENERATION = table(
    GENERATION.name,
    GENERATION.about,
    *(PERIOD, KIND, TECHNOLOGY, REGION, ENERGY),
    number("available_mwh", "What the plants could have made in a year. For a store, its discharge", "MWh"),
    number("curtailed_mwh", "Available less generated, if the technology can be curtailed", "MWh"),
    *(SITE, CARRIER),
)
ENDS = (
    *(REGION, TO_REGION, text("site", "The link's `name`, if it has one")),
    text("end", "The region at this end, which may also be `region` or `to_region`"),
    text("carrier", "That of `end`"),
)
CONVERSION = table(
    "conversion",
    "Written if the case has converters: a row for each period and each end of each.",
    *(PERIOD, *ENDS),
    number("energy_mwh", "What `end` is expected to get in a year; negative if the link draws on it", "MWh"),
    since="0.6",
    optional=True,
)

DEMAND = number("load_mwh", "Demand", "MWh"), number("unserved_mwh", "Demand that is not met", "MWh")
YEARLY = (
    *(SCENARIO, PROBABILITY, PERIOD, *DEMAND),
    number("emissions_t", "Of plants, stores, links and starts; below 0 if more is removed", "t"),
    number("clean_mwh", "Clean energy: less losses if `clean_count` is `net`, and at least 0", "MWh"),
    number("carbon_price", "The system's carbon price", "$/t"),
    number("carbon_cap_t", "The system's carbon cap", "t", blank=True),
    number("clean_share", "The clean share that the system must reach"),
    number("carbon_buyout_t", "Emissions above the system's cap", "t"),
    number("clean_buyout_mwh", "Clean energy that the system's share lacks", "MWh"),
    number("reserve_shortfall_mw", "Capacity that the system's margin lacks", "MW"),
)
WASTE = since(
    "0.2",
    number("loss_mwh", "Energy lost in lines, and in charging and discharging", "MWh"),
    number("burnt_mwh", "Energy run both ways at once through a store or line, as no real one would", "MWh"),
    number("surplus_mwh", "Minimum output that the grid cannot take. It does not count as generation", "MWh"),
    number("spill_mwh", "Energy that leaves a reservoir without passing its turbines", "MWh"),
    number("storage_shortfall_mwh", "A missed minimum flow or day's end level, charged as unserved", "MWh"),
)
PLANNING_PRICES = since(
    "0.2",
    number("carbon_cap_planning_price", "The planning price of the system's cap", "$/t", blank=True),
    number("clean_share_planning_price", "The planning price of its share", "$/MWh", blank=True),
    number("reserve_planning_price", "The planning price of its margin", "$/MW-year", blank=True),
)
HEADROOM = since("0.4", number("reserve_headroom_mw", "Room in its margin, or less than 0", "MW", blank=True))
OPERATION = table(
    "operation",
    "A year's totals for the power system, and all emissions: a row for each scenario and period.",
    *(*YEARLY, *WASTE, *PLANNING_PRICES, *HEADROOM),
    others=float,  # a column for each further meter that the case uses
)
EVALUATED_OPERATION = table(
    OPERATION.name,
    OPERATION.about,
    *YEARLY,
    number("shortfall_hours", "Hours in which load goes unserved anywhere in the power system", "h"),
    number("carbon_cap_price", "The marginal price of the system's cap, on top of `carbon_price`", "$/t"),
    number("clean_share_price", "The marginal price of its share", "$/MWh"),
    number("reserve_price", "The marginal price of its margin", "$/MW-year"),
    *(*WASTE, *PLANNING_PRICES),
    *since("0.2", number("dispatch_cost", "All costs that depend on the dispatch, not discounted", "$")),
    *HEADROOM,
    others=float,
)
CARRIER_BALANCE = table(
    "carrier_balance",
    "Written if the case has other carriers or converters: a row for each scenario, period and carrier.",
    *(SCENARIO, PROBABILITY, PERIOD, text("carrier", "Its name; `electricity` is the power system")),
    *DEMAND,
    number("generated_mwh", "The output of its plants, less what they consume", "MWh"),
    number("delivered_mwh", "What converters deliver to it", "MWh"),
    number("drawn_mwh", "What converters draw from it", "MWh"),
    number("stores_and_lines_mwh", "What its stores give on balance, less what its lines lose", "MWh"),
    since="0.6",
    optional=True,
    others=float,  # the columns of `operation` for losses, waste and further meters
)

GROUP = text("group", "The group that must meet it; empty for the whole system")
WHOSE = (SCENARIO, PROBABILITY, PERIOD, GROUP, text("requirement", "Which requirement it is"))
BALANCE = (
    number("required", "The cap, budget or need"),
    number("reached", "What counts toward it: in a year, or for a budget from the first period on"),
    number("shortfall", "What is paid for instead of met: in a year, or for a budget in the whole period"),
)
PRICE = number("price", "The buy-out price of a unit, not discounted", "$")
PLANNING_PRICE = number(
    "planning_price", "What a unit tighter would cost, with the plan free", "$", blank=True
)
MARGINAL_PRICE = number("marginal_price", "What a unit tighter would cost, with the plan fixed", "$")
REQUIREMENTS = table(
    "requirements",
    "Written if any requirement is in force: a row for each scenario, period, group and requirement.",
    *(*WHOSE, text("unit", "The unit of the next four columns"), *BALANCE),
    number("headroom", "Room to spare, or 0. For a budget, what is in the bank at the period's end"),
    *(PRICE, PLANNING_PRICE),
    since="0.5",
    optional=True,
)
EVALUATED_REQUIREMENTS = replace(
    REQUIREMENTS, columns=(*REQUIREMENTS.columns[:-1], MARGINAL_PRICE, PLANNING_PRICE)
)
GROUP_POLICY = table(
    "group_policy",
    "Written if a group has a carbon cap, clean share or reserve margin: their rows of `requirements`.",
    *(*WHOSE, *BALANCE, PRICE, PLANNING_PRICE),
    since="0.2",
    optional=True,
)
EVALUATED_GROUP_POLICY = replace(GROUP_POLICY, columns=(*GROUP_POLICY.columns[:-1], MARGINAL_PRICE))

BOUNDS = table(
    "bounds",
    "A row for each iteration, with the tightest bounds proven by then.",
    *(whole("iteration", "Its number, counted on across resumes"), SECONDS, *PROOF),
    number("residual_mw", "How far any scenario's decision is from the average", "MW", blank=True),
)

DAY = text("day", "The day's name")
WHEN = (
    *(SCENARIO, PERIOD, DAY),
    number("weight", "How often the day occurs in a year"),
    whole("hour", "The step of the day, from 1"),
)
STEP_HOURS = number("step_hours", "How long the step lasts", "h")
STEP = replace(STEP_HOURS, since="0.2", absent=1.0)
COMMITMENT = only_with(
    "commitment",
    number("online_mw", "the capacity on line; blank if the asset is not committed", "MW", blank=True),
    number("started_mw", "what comes on line in this step", "MW", blank=True),
    number("stopped_mw", "what goes off line in this step", "MW", blank=True),
)
RESERVES_HELD = only_with(
    "such a reserve",
    number("regulation_mw", "the regulation that it holds", "MW"),
    number("up_reserve_mw", "the upward reserve that it holds", "MW"),
    number("down_reserve_mw", "the downward reserve that it holds", "MW"),
)
HOURLY_GENERATION = table(
    "hourly_generation",
    "A row for each step and plant.",
    *(*WHEN, TECHNOLOGY, REGION),
    number("generation_mw", "Output, without surplus; negative while it consumes", "MW"),
    number("available_mw", "What it could make", "MW"),
    number("curtailed_mw", "Available less generated, if the technology can be curtailed", "MW"),
    *since("0.2", STEP, SITE, number("surplus_mw", "Minimum output that the grid cannot take", "MW")),
    *(CARRIER, *COMMITMENT, *RESERVES_HELD),
    *only_with(
        "flexible demand",
        number("put_off_mw", "load that is moved away from this step", "MW"),
        number("caught_up_mw", "what is served here instead. `generation_mw` is the difference", "MW"),
        number("backlog_mwh", "load still owed at the step's end; negative if served ahead", "MWh"),
    ),
)
HOURLY_STORAGE = table(
    "hourly_storage",
    "A row for each step and store. A seasonal store's level is its mean over the day's dates.",
    *(*WHEN, TECHNOLOGY, REGION),
    number("charge_mw", "Taken from the grid", "MW"),
    number("discharge_mw", "Given to the grid", "MW"),
    number("level_mwh", "Held at the end of the step", "MWh"),
    *since("0.2", STEP, SITE, number("inflow_mw", "Natural inflow", "MW", absent=0.0)),
    *since("0.2", number("spill_mw", "Released without passing the turbines", "MW")),
    *(CARRIER, *RESERVES_HELD),
    *only_with("promises", number("promised_mw", "discharge only promised to an hourly margin", "MW")),
)
HOURLY_FLOWS = table(
    "hourly_flows",
    "A row for each step and line.",
    *(*WHEN, REGION, TO_REGION),
    number("flow_mw", "As sent; negative toward `region`", "MW"),
    number("loss_mw", "Lost on the way; 0 for the links in `hourly_ends`", "MW"),
    *(number("capacity_mw", "The line's capacity", "MW"), STEP, SITE),
    *(CARRIER, TO_CARRIER, *COMMITMENT),
)
HOURLY_ENDS = table(
    "hourly_ends",
    "Written if the case has converters or reversible links: a row for each step and each end of each.",
    *(*WHEN, STEP_HOURS, *ENDS),
    number("flow_mw", "What `end` gets; negative if the link draws on it", "MW"),
    since="0.6",
    optional=True,
)
HOURLY_PRICES = table(
    "hourly_prices",
    "A row for each step and region.",
    *(*WHEN, text("region", "Its name")),
    number("load_mw", "Demand", "MW"),
    number("unserved_mw", "Demand that is not met", "MW"),
    *(number("price", "The cost of one more MWh of load, with the plan fixed", "$/MWh"), STEP),
    CARRIER,
    *only_with("tiers", number("curtailed_load_mw", "the load that all its tiers give up", "MW")),
)
HOURLY_TIERS = table(
    "hourly_tiers",
    "Written if the case has tiers of curtailment: a row for each step, tier and region.",
    *(*WHEN, STEP_HOURS, text("tier", "Its name"), text("region", "Where it is")),
    *(number("curtailed_load_mw", "The load that it gives up", "MW"), CARRIER),
    since="0.6",
    optional=True,
)
HOURLY_REQUIREMENTS = table(
    "hourly_requirements",
    "Written if a reserve or an hourly margin is in force: a row for each step, group and requirement.",
    *(*WHEN, STEP_HOURS, GROUP),
    text("requirement", "`regulation`, `up_reserve`, `down_reserve` or `hourly_margin`"),
    number("required_mw", "The need", "MW"),
    number("shortfall_mw", "What is paid for instead of met", "MW"),
    number("price", "The cost of needing one more MW, with the plan fixed", "$/MW an hour"),
    since="0.6",
    optional=True,
)
SEASONAL_LEVELS = table(
    "seasonal_levels",
    "Written if a store is seasonal: a row for each date of the calendar and each such store.",
    *(SCENARIO, PERIOD, whole("date_number", "The date, from 1"), DAY, TECHNOLOGY, REGION, SITE),
    number("level_mwh", "Held at the date's end", "MWh"),
    number("lowest_mwh", "The least held on that date", "MWh"),
    number("highest_mwh", "The most held on that date", "MWh"),
    CARRIER,
    since="0.2",
    optional=True,
)

RANGES = table(
    "ranges",
    "What the first period can build within the slack: a row for each technology, or each in each region.",
    TECHNOLOGY,
    number("least_bound_mw", "Proven: no plan within the slack builds less", "MW"),
    number("least_mw", "A plan within the slack builds this little", "MW", blank=True),
    number("most_mw", "A plan within the slack builds this much", "MW", blank=True),
    number("most_bound_mw", "Proven: no plan within the slack builds more", "MW", infinite=True),
    replace(KIND, optional=True),
    text("region", "With `--by-region`: where it is, or where a corridor starts", optional=True),
    text("to_region", "With `--by-region`: where a corridor ends", optional=True),
    number("plan_mw", "What the best plan builds", "MW", optional=True),
    number("limit_mw", "The case's limits allow no more at any cost", "MW", optional=True, infinite=True),
    number("least_cost", "The most that the plan of `least_mw` costs", "$", optional=True, blank=True),
    number("most_cost", "The most that the plan of `most_mw` costs", "$", optional=True, blank=True),
    text("status", "`narrow` if known to within `--distance`, else `open`; or `unlimited`", optional=True),
    text("least_plan", "With `--save-plans`: the folder of the plan of `least_mw`", optional=True),
    text("most_plan", "With `--save-plans`: the folder of the plan of `most_mw`", optional=True),
    text("verdict", "`must`, `optional`, `should not`, `not allowed` or `unsettled`", since="0.4"),
    *only_with("several carriers", text("carrier", "that of the MW. A converter's is that of its start")),
    since="0.3",
)
SOLVES = table(
    "solves",
    "A row for each solve that `value` made, with its own bounds.",
    text("problem", "`stochastic`, `perfect_foresight`, `expected_values` or `committed`"),
    whole("node", "The first-period decision, for the last two of those", blank=True),
    *(text("status", "As in summary.json"), whole("iterations", "How many it took"), SECONDS, *PROOF),
)
FIRST_PERIOD = table(
    "first_period",
    "The first decisions of the two plans that the VSS compares.",
    text("plan", "`stochastic` or `expected_values`"),
    *(NODE, KIND, TECHNOLOGY, REGION, TO_REGION, BUILT, BUILT_EXTRA, RETIRED, SITE, CARRIER, TO_CARRIER),
)
COMPARISON = table(
    "comparison",
    "A row for the cost, and with `--capacities` one for each capacity.",
    text("quantity", "`upper_bound`, `capacity_mw` or `energy_mwh`"),
    whole("scenario", "A's number for it. If the trees differ, capacities are expected values", blank=True),
    *(replace(PERIOD, blank=True), KIND, TECHNOLOGY, REGION, TO_REGION),
    *(number("a", "The value in A"), number("b", "The value in B"), number("difference", "B less A")),
    number("relative_difference", "As a share of the larger value, or of 1 if that is more"),
    ResultColumn("agrees", "Whether that is within `--tolerance`", kind=bool),
    SITE,
    number("change", "The difference as a share of A", since="0.4", blank=True),
    *(CARRIER, TO_CARRIER),
)

# The tables that each command writes.
SOLVE_TABLES = (
    *(INVESTMENTS, RETIREMENTS, SCENARIO_COSTS, COST_BREAKDOWN, GENERATION, OPERATION, BOUNDS),
    *(REQUIREMENTS, GROUP_POLICY, CARRIER_BALANCE, CONVERSION),
)
EVALUATION_TABLES = (
    *(COST_BREAKDOWN, SCENARIO_COSTS, EVALUATED_GENERATION, EVALUATED_OPERATION),
    *(EVALUATED_REQUIREMENTS, EVALUATED_GROUP_POLICY, CARRIER_BALANCE, CONVERSION),
)
HOURLY_TABLES = (
    *(HOURLY_GENERATION, HOURLY_STORAGE, HOURLY_FLOWS, HOURLY_PRICES, SEASONAL_LEVELS),
    *(HOURLY_ENDS, HOURLY_TIERS, HOURLY_REQUIREMENTS),
)
VALUE_TABLES = (SOLVES, FIRST_PERIOD)


def table_files(*tables: ResultTable | str) -> list[str]:
    """The files that these tables can have, in every format."""
    names = [each if isinstance(each, str) else each.name for each in tables]
    return [*(f"{name}{suffix}" for name in names for suffix in OWN_FILE_SUFFIXES), WORKBOOK]


SOLVE_FILES = (*table_files(*SOLVE_TABLES), SUMMARY)
RANGES_FILES = (*table_files(RANGES), *SOLVE_FILES)
