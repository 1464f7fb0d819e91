"""The names and columns of a solve's files."""

FORMAT = 1
SUMMARY = "summary.json"
EVALUATION = "evaluation.json"  # what `evaluate` writes in its place
TABLE_FORMATS = ("csv", "parquet", "xlsx")
WORKBOOK = "capexp-results.xlsx"  # named so that it cannot be a workbook of the user's own
OWN_FILE_SUFFIXES = (".csv", ".parquet")  # of the formats that give each table a file

# scenario_costs also has a text column for each event.
COLUMNS = {
    "investments": (
        *("scenario", "probability", "period", "node", "kind", "technology", "region", "to_region"),
        *("built_mw", "arrived_mw", "capacity_mw", "retired_mw", "expired_mw"),
        *("built_extra_mwh", "energy_mwh", "site"),
    ),
    "retirements": ("scenario", "period", "technology", "region", "build_year", "retired_mw", "site"),
    "scenario_costs": ("scenario", "probability", "cost"),
    "cost_breakdown": ("period", "component", "cost"),
    "generation": ("period", "kind", "technology", "region", "energy_mwh", "site"),
    "operation": (
        *("scenario", "probability", "period", "load_mwh", "unserved_mwh", "emissions_t", "clean_mwh"),
        *("carbon_price", "carbon_cap_t", "clean_share"),
        *("carbon_buyout_t", "clean_buyout_mwh", "reserve_shortfall_mw"),
    ),
    "bounds": ("iteration", "seconds", "lower_bound", "upper_bound", "gap", "residual_mw"),
}
TEXT = {"kind", "technology", "region", "to_region", "site", "component", "group", "requirement", "day"}
WHOLE = {"scenario", "period", "node", "build_year", "iteration"}
# Columns that earlier results lack, with what that means. They come last, so that the others stay put.
LATER = {"site": ""}
PRICED = {"carbon_buyout": "carbon_cap", "clean_buyout": "clean_share", "reserve_shortfall": "reserve"}
REQUIREMENTS = PRICED | {"reserve_shortfall": "reserve_margin"}
# Tables that only some cases have.
OPTIONAL_COLUMNS = {
    "group_policy": (
        *("scenario", "probability", "period", "group", "requirement"),
        *("required", "reached", "shortfall", "price", "planning_price"),
    )
}
# What `ranges` adds to a solve's results, whose summary then has the key "ranges".
RANGES_COLUMNS = ("technology", "least_bound_mw", "least_mw", "most_mw", "most_bound_mw")
RANGE_PLANS = "range-plans"  # the folder of its saved plans
PLANNING_PRICES = tuple(f"{word}_planning_price" for word in PRICED.values())
# Numbers that results of an earlier release may lack.
LATER_NUMBERS = {
    "operation": (
        "loss_mwh",
        "burnt_mwh",
        "surplus_mwh",
        "spill_mwh",
        "storage_shortfall_mwh",
        *PLANNING_PRICES,
        "reserve_headroom_mw",
    ),
    "investments": ("units",),  # only where the case has unit sizes
    "ranges": ("plan_mw", "limit_mw", "least_cost", "most_cost"),
}
WHOLE = {"scenario", "period", "node", "build_year", "iteration"}
MAY_BE_BLANK = {"carbon_cap_t", "lower_bound", "gap", "residual_mw", "planning_price", *PLANNING_PRICES}
MAY_BE_BLANK |= {"units", "reserve_headroom_mw"}
HOURLY_TABLES = ("hourly_generation", "hourly_storage", "hourly_flows", "hourly_prices", "seasonal_levels")
MAY_BE_BLANK |= {"least_mw", "most_mw", "least_cost", "most_cost"}
MAY_BE_INFINITE = {"most_bound_mw", "limit_mw"}

# The columns of investments that together name an asset.
ASSET = ["kind", "technology", "region", "to_region", "site"]


def table_files(*names: str) -> list[str]:
    """The files that these tables can have, in every format."""
    return [*(f"{name}{suffix}" for name in names for suffix in OWN_FILE_SUFFIXES), WORKBOOK]


SOLVE_FILES = (*table_files(*COLUMNS, *OPTIONAL_COLUMNS), SUMMARY)
RANGES_FILES = (*table_files("ranges"), *SOLVE_FILES)
