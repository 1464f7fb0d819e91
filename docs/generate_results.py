"""The Markdown of docs/reference/results.md, made from the declarations in capexp/results/schema.py."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from capexp import load_case
from capexp.model import registry
from capexp.results import schema
from capexp.results.table import ResultColumn, ResultTable
from capexp.results.tables import terms

ANY_CASE = Path(__file__).parents[1] / "cases" / "starter"
TYPES = {str: "text", int: "whole number", float: "number", bool: "true or false"}

INTRODUCTION = """\
# Results

<!-- Written by docs/generate.py. To change it, edit capexp/results/schema.py or docs/generate_results.py. -->

Each command writes a summary as JSON, and its tables in one of three [formats](#table-formats).

| Command | Files |
|---|---|
| `solve` | [summary.json](#summaryjson) and [the tables of a solve](#tables-of-a-solve) |
| `ranges` | The same, and the table [`ranges`](#ranges) |
| `evaluate` | [evaluation.json](#evaluationjson), [yearly tables](#yearly-tables-of-evaluate) and \
[hourly tables](#hourly-tables-of-evaluate) |
| `value` | [value.json](#valuejson) and [two tables](#tables-of-value) |
| `compare --out` | The table [`comparison`](#comparison) |

`$` stands for the case's currency. Costs are present values in the first period's year, and expected values
unless the row has a `scenario`. To average a column over scenarios, weight it by `probability`.

No total adds one carrier to another. A row of heat, hydrogen or CO2 is in that carrier's own unit,
whatever the column is called: for CO2, read t for MWh and t/h for MW. A *converter* is a link that joins
different carriers, or has further ends or an efficiency that is not a loss. Its capacity and flow are
what it takes in at `from`."""

SUMMARY = {
    "format": "1",
    "status": "`converged`, `iteration_limit` (also for a run that stalled), `time_limit` or `interrupted`",
    "stop_reason": "`gap`, `epsilon`, `optimal`, `max_iterations`, `stalled`, `time_limit` or `signal`",
    "explanation": "The reason as a sentence, whose wording may change",
    "method": "The one asked for: `pha`, `benders` or `extensive`",
    "methods_run": "Those that ran, in order, across resumes: `start`, `pha`, `benders_by_subtree`, "
    "`benders`, `relaxed_interior`, `interior`, `extensive` or `branch_and_bound`. Since 0.3",
    "upper_bound": "The plan's cost. With a risk weight, its weighted mix of `expected_cost` and `cvar`",
    "lower_bound": "No plan costs less. `null` if the run ended before proving a bound",
    "gap": "(upper - lower) / max(abs(upper), $1), or `null`",
    "expected_cost cvar": "The plan's mean cost, and its mean over the dearest scenarios beyond `risk.level`",
    "iterations seconds": "The solver's effort, counted on across resumes",
    "scenarios": "How many there are",
    "warnings": "About the case and the plan, as text",
    "settings": "The solver settings in force",
    "versions": "Of Python, capexp and the numerical packages",
    "input_hash": "A digest of the case's content, without its solver settings",
    "case": "The other keys of case.yaml, and those below",
    "all_days": "Whether the run was made with `--all-days`. If so, `input_hash` differs from a plain run's",
    "year_check": "The outcome of the year check. `null` if it was turned off, or no day is unused",
    "ranges": "Only from `ranges`; see below",
}
CASE = {
    "days hours": "The number of days in each period, and of steps in a day",
    "events": "Their names, in time order",
    "technologies": "Expected first-period figures, averaged over regions and sites, with fuel in "
    "`generation_cost`",
    "one_way_links reservoirs": "Lists of assets, each named as in `investments`. Since 0.2",
    "coordinates": "By region, its `latitude` and `longitude`; empty without that table. Since 0.2",
    "requirements": "By name, those in force: `label`, `unit`, `component`, `at_most`, `cumulative` and "
    "`on_capacity`. Since 0.5",
    "meters": "By column of `operation`, the meters in use: `label`, `unit`, `about`, and in `shortfall` the "
    "words of its warning, if any. Since 0.5",
    "requirement_rows": "How many rows the table `requirements` has, so that a loss shows. Since 0.5",
}
CASE_IF_ANY = {
    "carriers": "By region, its carrier. Only if some region is not of the power system",
    "converters": "If there are any: a list of them, each with its `route`, such as `gas to electricity`",
    "energy_retirable": "Only if some store's extra energy may retire: `true`",
    "committed": "If there are any: a list of the assets with commitment",
}
RANGES = {
    "slack distance by_region": "As given",
    "inner_budget": "The lower bound plus the slack. The plans of `least_mw` and `most_mw` cost no more",
    "outer_budget": "The upper bound plus the slack. The two bounds hold for every plan that costs no more",
}
EVALUATION = {
    "cost": "The expected cost, or its mix with CVaR if the case has a risk weight",
    "expected_cost cvar": "Its two parts",
    "unserved_mwh shortfall_hours": "Of the power system: expected in a year, averaged over the horizon",
    "scenarios days hourly_scenario": "What was dispatched; `days` is a count for each period",
    "edits warnings": "The lines printed as `edit:` and `warning:`",
    "midnight_check": "`null`, or the check for shortages over midnight: its `status` (`checked`, `hidden` "
    "or `skipped`), `message` and `nodes`. Each node has a `scenario`, `period`, `unserved_mwh` and "
    "`carried_unserved_mwh`, both of the power system",
    "format versions input_hash all_days case": "As in summary.json",
}
VALUE = {
    "evpi evpi_lower evpi_upper": "The expected value of perfect information, and its proven interval",
    "vss vss_lower vss_upper": "The same for the value of the stochastic solution",
    "perfect_foresight_cost stochastic_cost committed_cost": "The cost of each problem's best known plan",
    "perfect_foresight_lower stochastic_lower committed_lower": "Their lower bounds",
    "status": "`converged`, or why a solve stopped early",
    "unbounded": "The problems whose cost falls without limit; usually empty",
    "risk": "The `weight` and `level` of the objective that was valued",
    "format scenarios warnings settings versions input_hash": "As in summary.json",
}

# What follows a table's columns.
NOTES = {
    schema.COST_BREAKDOWN: """\
| Components | Present |
|---|---|
| `generation_investment`, `storage_investment`, `line_investment`, `retirement`, `maintenance`, \
`generation`, `unserved_load` | Always |
| `fuel`, `storage_operation` (charge, discharge and spill), `line_operation`, `surplus`, \
`storage_shortfall`, `carbon_tax` | When the case uses them. `surplus` is `surplus_cost` alone: its running \
cost is in `generation` and `fuel` |
| `commitment` (starts, stops and no-load costs; start fuel is in `fuel`), `operating_reserves`, \
`load_curtailment` | Likewise |
| `operating_reserve_shortfall`, `hourly_margin_shortfall`, `operating_shortfall` | Likewise. \
The last is for a missed minimum loading, level or first state, at `unserved_cost` |
| The buy-out of each [requirement](#requirements) | When it is in force; the system and all groups together |
| `risk_premium` | With a risk weight, in the first period: `upper_bound` less `expected_cost` |""",
    schema.OPERATION: """\
Planning prices are as in [`requirements`](#requirements). Where a requirement is not in force, its planning
price is 0 here, and the cap and the headroom are blank.

A link counts for the carrier at its start, so the starts of one that burns gas are in `carrier_balance`.""",
    schema.CARRIER_BALANCE: """\
It also has `burnt_mwh`, and each column from `loss_mwh` on that the case uses in `operation`. Converters and
reversible links have no `loss_mwh`. Each converter counts by its net over the year, and over its ends in the
carrier.""",
    schema.HOURLY_REQUIREMENTS: """\
A row exists only where the requirement is in force. Its price is the shortfall cost while it is missed.""",
    schema.HOURLY_GENERATION: """\
Where capacity on line or a reserve costs nothing, the table may show more of it than is needed.""",
    schema.REQUIREMENTS: """\
A budget is a running total. Its `required` is the most that may have been emitted by the period's end,
`reached` is what has been, `shortfall` is what is bought in the whole period, and `headroom` is what is left
in the bank. Its prices are for a tonne; those of other requirements are for a unit in each year. Its
planning price is that of a tonne less in this period's budget and in all later ones, which is also what a
tonne emitted in this period costs.

For a cap per MWh, `required` is the rate times the MWh of this dispatch. Reserves and hourly margins are
not in this table: their shortfalls are in `operation`, and their prices in
[`hourly_requirements`](#hourly_requirements).

Planning prices are the duals of the lower bound's proof. So they are as good as the gap, and roughest at
unlikely nodes. They are blank without a lower bound, and at a node to which the risk measure gives no weight.

A run can converge on a plan that pays a penalty instead of meeting a requirement. So each shortfall gets a
warning, in the terminal, in `warnings` and at the top of the report, as does unserved load:

    the plan falls short. The reserve margin is missed: up to 1,300 MW in 2040 (probability 25%)

It gives each period's largest amount, and the probability that there is any. Less than a billionth of the
yearly load (for a margin, a hundred-thousandth of the mean load) counts as rounding.""",
    schema.BOUNDS: "`residual_mw` is 0 under Benders and `extensive`, and blank until there is a first plan.",
    schema.EVALUATED_GENERATION: """\
A technology can be curtailed if its availability changes within a day, like wind and solar, or if its
output costs nothing. An idle gas plant is not curtailed: its spare output shows in `available_mwh`. Nor
is flexible demand, or a plant that can consume.""",
    schema.EVALUATED_OPERATION: """\
`dispatch_cost` holds running costs, fuel, carbon tax, penalties, and the buy-outs of all requirements except
those on capacity.""",
    schema.EVALUATED_REQUIREMENTS: """\
Marginal prices are those of all requirements tightened together by 0.001%. With capacity fixed, that of a
reserve margin is the shortfall cost where the margin is missed or exactly met, and 0 where there is any room.
Do not average it: use `headroom` and `planning_price`, as the terminal and the report do.

Planning prices, here and in `operation`, are copied from the plan's folder if the case is the same, and are
blank otherwise.""",
    schema.HOURLY_PRICES: """\
`price` is not discounted. It includes the carbon price, the prices of carbon caps and budgets and, for
each clean share, cap per MWh of load, reserve or hourly margin that covers the region, what the load adds
to it times its price. It leaves out the reserve margin on the peak. Where dispatch sits exactly on a
limit, one more MWh and one less have different prices, and the table holds a value between them.""",
    schema.SEASONAL_LEVELS: "Where the year could run at several levels, the table shows one.",
    schema.RANGES: "Each carrier has its own ranges. The `technology` of converters is their route. "
    "Each plan that `--save-plans` writes is a folder with `investments` and `retirements`.",
}

FILES = """\
## What stays stable

While `format` is 1, files, keys and columns keep their names and meanings. Later releases may add more, so
select columns by name. What is printed for people may change; scripts should use `--json` or the files.
capexp reads the results of every earlier release, and refuses a newer format than its own. The JSON is
strict, with no `NaN`.

## Table formats

Every command with `--table-format` writes any of the three, and every command that reads results reads all.

| Format | Files | Numbers | Names |
|---|---|---|---|
| `csv` | One for each table, in UTF-8 with commas | All digits | Excel garbles accents, and takes `01` for \
a number. To keep `NA` in pandas, pass `keep_default_na=False` |
| `parquet` | One for each table | All digits | Exact |
| `xlsx` | `capexp-results.xlsx`, with a sheet for each table | 16 significant digits | Exact, and stored as \
text |

An Excel sheet holds 1,048,576 rows. A longer table goes beside the workbook as Parquet, with a warning and a
line in the workbook's `notes` sheet, and is read back from there.

In CSV, an apostrophe goes before an `=`, `+`, `-` or `@` that starts a name, or that follows a semicolon, tab
or line break inside it: `x;=2+2` is written `x;'=2+2`. A spreadsheet then runs no name as a formula,
whichever separator it splits on. capexp removes these apostrophes when reading.

## The output folder

These rules hold for every command that writes results.

- **One run at a time.** A second run on the same folder exits 2. The lock ends with its process, even after
  SIGKILL, so there is nothing to clean up.
- **One run's files.** A run replaces every file of the run before it, whichever command or table format that
  used, and removes its `report.html` and figures. Files with other names are left alone.
- **Inputs are safe.** If a file to be replaced is one of the run's inputs, the run exits 2 before it starts.
- **A failure keeps the last results.** New files are written in full before any old one is removed, and
  Ctrl-C and SIGTERM wait for that. If SIGKILL strikes during the swap itself, the folder is left with some
  files of one run and no summary, and commands that read it say so.
- **An open file loses nothing.** If a file cannot be replaced, as on Windows while Excel has it open, the
  earlier results stay whole. The new ones go to the subfolder `new-results` (then `new-results-2`, and so
  on), and the run exits 1, naming the files to close. That subfolder can be read like any result folder.

`checkpoint.npz` is the solver's state for `--resume`. The hidden `.capexp-*` files hold the lock and the list
of the run's files. Neither kind is meant for other programs."""


def page() -> str:
    solved = {table.name: table for table in schema.SOLVE_TABLES}
    unchanged = _code(table.name for table in schema.EVALUATION_TABLES if table in solved.values())
    parts = [
        INTRODUCTION,
        *("## summary.json", _keys("Key", SUMMARY), _keys("Key of `case`", CASE | CASE_IF_ANY)),
        _keys("Key of `ranges`", RANGES),
        "## Tables of a solve",
        "Together they describe one plan: the one whose cost is `upper_bound`.",
        *map(_section, schema.SOLVE_TABLES),
        *("## Table of ranges", _section(schema.RANGES)),
        *("## evaluation.json", _keys("Key", EVALUATION)),
        "## Yearly tables of evaluate",
        f"These are as for a solve: {unchanged}. The others differ from a solve's as follows.",
        *(_changes(table, solved[table.name]) for table in schema.EVALUATION_TABLES),
        "## Hourly tables of evaluate",
        "They show one cheapest dispatch of one scenario. Energy is `weight` x `step_hours` x MW.",
        *map(_section, schema.HOURLY_TABLES),
        "## value.json",
        "Amounts are `null` where they are infinite, or where a stopped run does not know them.",
        _keys("Key", VALUE),
        *("## Tables of value", *map(_section, schema.VALUE_TABLES)),
        *("## Table of compare", _section(schema.COMPARISON)),
        FILES,
    ]
    return "\n\n".join(filter(None, parts)) + "\n"


def _keys(heading: str, keys: Mapping[str, str]) -> str:
    return _grid([heading, "Content"], ([_code(names.split()), about] for names, about in keys.items()))


def _section(table: ResultTable) -> str:
    about = table.about + f" Since {table.since}." * (table.since != "0.1")
    columns = [*table.columns, *(_further_meters() if table is schema.OPERATION else ())]
    kinds = _requirements() if table is schema.REQUIREMENTS else ""
    return "\n\n".join(filter(None, (f"### {table.name}", about, _columns(columns), kinds, NOTES.get(table))))


def _further_meters() -> list[ResultColumn]:
    return [
        ResultColumn(meter.column, f"{meter.about}. Only in a case that uses it", meter.unit)
        for meter in registry.all_meters()
        if meter.column and meter.column not in schema.OPERATION.names
    ]


def _requirements() -> str:
    """With every column of its policy set, any case serves to list all the requirements."""
    case, rows = load_case(ANY_CASE), []
    ones = {name: np.ones_like(values) for name, values in case.policies[0].values.items()}
    policy = replace(case.policies[0], values=ones)
    for own in (each for family in registry.FAMILIES for each in family.requirements(case, policy)):
        bound = "At most" if own.at_most else "At least"
        rows.append([_code([own.name]), own.unit + terms(own).span, bound, _code([own.component])])
    return _grid(["Requirement", "Unit", "Bound", "Component of its buy-out"], rows)


def _changes(table: ResultTable, of_solve: ResultTable) -> str:
    """The columns in which an evaluation's table differs from a solve's."""
    if table == of_solve:
        return ""
    lacking = _code(column.name for column in of_solve.columns if column not in table.columns)
    added = _columns(column for column in table.columns if column not in of_solve.columns)
    about = f"In place of {lacking}, it has:" if lacking else "It also has:"
    return "\n\n".join(filter(None, (f"### {table.name} of evaluate", about, added, NOTES.get(table))))


def _columns(columns: Iterable[ResultColumn]) -> str:
    rows = []
    for column in columns:
        kind = TYPES[column.kind] + " or blank" * column.blank + " or `inf`" * column.infinite
        value = None if column.optional else "empty" if column.absent == "" else column.absent
        since = f". Since {column.since}" * bool(column.since) + f", and {value} before" * (value is not None)
        rows.append([_code([column.name]), kind, column.unit, column.about + since])
    return _grid(["Column", "Type", "Unit", "Content"], rows)


def _grid(header: list[str], rows: Iterable[list[str]]) -> str:
    first, *rest = (f"| {' | '.join(row)} |" for row in (header, *rows))
    return "\n".join([first, "|---" * len(header) + "|", *rest])


def _code(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)
