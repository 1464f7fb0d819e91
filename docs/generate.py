"""Writes the pages of docs/reference/ that follow from declarations in the source. Run `make docs`."""

import ast
import inspect
import math
import runpy
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Literal, get_args, get_origin

from capexp.case import schema
from capexp.case.config import Config, Section
from capexp.case.field_types import FLAG, LARGEST, REQUIRED, YEARS, Field
from capexp.case.fields import OTHER_PARAMETERS, TABLES
from capexp.tables.column import Column

DOCS = Path(__file__).parent
NOTICE = "<!-- Written by `make docs` from {}. Edit that file, and not this one. -->"

COLUMNS_INTRODUCTION = """\
A case is a YAML file of [settings](settings.md) and these tables, each read from `<table>.csv` beside it
unless the setting `tables` names another file. Money is in one currency, written here as dollars. Names
match whatever their letter case, and the order of rows and columns does not matter. A share can be written
as `0.07` or `7%`.

**If blank** says what a blank cell or a missing column means. **Changed by** says what else can change the
number: a row of the [costs](#costs) table, an [event](#parameters), or an hourly [profile](#profiles)."""

PARAMETERS_INTRODUCTION = """\
These are the names that the column `parameter` can hold. A row of [scenarios](#scenarios) can scale any of
them with a `factor`, except for `added_load`, and can set a column of the policy table with a `value`. The
row's `technology`, `region` and `site` narrow what it reaches.

A `value` replaces what the policy table and earlier events say, in all later periods too, and later factors
scale it. So a value makes `carbon_budget` one total for the rest of the horizon, earlier emissions included,
while a factor scales each of the table's running totals.

Where an event names no technology or site, `investment_cost` reaches all plants and storage, and any other
parameter that plants have reaches plants alone. A line is reached only by its name in `site`, or by
`line_cost`. A factor on a store's `investment_cost` or `maintenance_cost` also scales that cost of its
extra energy. Availability and a policy's share never exceed 1, whatever the factors."""

SETTINGS_INTRODUCTION = """\
These are the keys of `case.yaml`. The tables beside it are in [Input columns](columns.md). A key with a
dot is indented under its section, and each key of `solver` is also a flag of the commands that solve,
which wins over it.

A key decides its value's type, so `NO` and `01` stay names, while `1e4` and `7%` are numbers. Numbers take
a decimal point and no commas. A blank value means the default, and an unknown or repeated key is an error.

`--set KEY=VALUE` replaces any key for one command, as in `--set risk.weight=0.5 --set "periods=[2030,
2045]"`. With nothing after `=`, the key goes back to its default."""


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(cells)} |" for cells in [header, ["---"] * len(header), *rows])


def allowed(cells: Column) -> str:
    """The values that a column takes, in words."""
    if cells.kind == "text":
        return "text"
    if cells.kind == "integer" and cells.words:
        *others, last = (f"`{word}`" for word, _ in cells.words if word not in ("true", "false"))
        return f"{', '.join(others)} or {last}"
    bounds = {"≥": cells.minimum, ">": cells.above, "≤": cells.maximum, "<": cells.below}
    # The bounds that only keep a number finite would be noise.
    stated = {
        sign: f"{bound:,g}"
        for sign, bound in bounds.items()
        if bound is not None and abs(bound) not in (LARGEST, YEARS.maximum)
    }
    if stated.keys() == {"≥", "≤"}:
        span = " to ".join(stated.values())
    else:
        span = " and ".join(f"{sign} {bound}" for sign, bound in stated.items()) or "any number"
    words = ["yes", "no"] if cells.yes_no else [word for word, _ in cells.words]
    return ", ".join(["whole"] * (cells.kind == "integer") + [span, *(f"`{word}`" for word in words)])


def if_blank(field: Field) -> str:
    if field.blank:
        return field.blank
    if field.default == REQUIRED:
        return "**required**"
    if field.name in {own.buyout for own in schema.POLICY_FIELDS.values()}:
        return "needed with its requirement"
    if field.default is None:
        return "none"
    if field.cells == FLAG:
        return "`yes`" if field.default else "`no`"
    return "no limit" if math.isinf(field.blank_value) else f"{field.default:g}"


def parameter_of(table: str, field: Field) -> str:
    """The name by which events reach a column, or "" if they do not."""
    is_policy = table == "policy" and field.name in schema.POLICY_FIELDS
    return (field.parameter or field.name) if field.events or field.costs or is_policy else ""


def changed_by(table: str, field: Field) -> str:
    parameter = parameter_of(table, field)
    words = ", ".join(["costs"] * field.costs + ["events"] * bool(parameter) + ["profile"] * field.profile)
    return words + f" (as `{parameter}`)" * bool(field.parameter)


def table_section(name: str) -> str:
    table = TABLES[name]
    titled = [(f"`{field.name}`", field) for field in table.fields]
    titled += [(f"one for each {table.each.name}", table.each)] if table.each else []
    columns = {
        "Column": [title for title, _ in titled],
        "Unit": [field.unit for _, field in titled],
        "Values": [allowed(field.cells) for _, field in titled],
        "If blank": [if_blank(field) for _, field in titled],
        "Changed by": [changed_by(name, field) for _, field in titled],
        "Meaning": [field.about for _, field in titled],
    }
    columns = {title: cells for title, cells in columns.items() if any(cells)}
    listing = markdown_table(list(columns), zip(*columns.values(), strict=True))
    return f"## {name}\n\n{table.about}{' Every case needs this table.' * table.required}\n\n{listing}"


def parameter_rows() -> Iterator[list[str]]:
    for parameter in schema.EVENT_PARAMETERS:
        reached = [
            f"`{field.name}` of [{name}](#{name})"
            for name, table in TABLES.items()
            for field in table.fields
            if parameter_of(name, field) == parameter
        ]
        in_costs = "yes" if parameter in schema.COST_PARAMETERS else "no"
        yield [f"`{parameter}`", in_costs, OTHER_PARAMETERS.get(parameter) or ", ".join(reached)]


def columns_page() -> str:
    parts = [
        "# Input columns",
        NOTICE.format("capexp/case/fields.py"),
        COLUMNS_INTRODUCTION,
        " · ".join(f"[{name}](#{name})" for name in TABLES),
        *map(table_section, TABLES),
        "## Parameters",
        PARAMETERS_INTRODUCTION,
        markdown_table(["Parameter", "In the costs table", "What an event changes"], parameter_rows()),
    ]
    return "\n\n".join(parts) + "\n"


def descriptions(section: type[Section]) -> dict[str, str]:
    """The docstring under each key. Pydantic can read these too, but would do so whenever capexp starts."""
    body = ast.parse(inspect.getsource(section)).body[0].body
    return {
        key.target.id: " ".join(text.value.value.split())
        for key, text in pairwise(body)
        if isinstance(key, ast.AnnAssign) and isinstance(text, ast.Expr)
    }


def choices(annotation: object) -> list[str]:
    """The words that a key takes, however deep in its type they are."""
    if get_origin(annotation) is Literal:
        return [f"`{word}`" for word in get_args(annotation)]
    return [word for part in get_args(annotation) for word in choices(part)]


def setting_rows(section: type[Section], prefix: str = "") -> Iterator[list[str]]:
    about = descriptions(section)
    for key, field in section.model_fields.items():
        default = field.default[0] if isinstance(field.default, tuple) else field.default
        if isinstance(default, Section):
            yield from setting_rows(type(default), f"{key}.")
            continue
        if field.is_required():
            shown = "**required**"
        elif default is None or default == {}:
            shown = "none"
        else:
            shown = f"{default:g}" if isinstance(default, float) else f"`{str(default).lower()}`"
        words = choices(field.annotation)
        yield [f"`{prefix}{key}`", ", ".join(words) * (len(words) > 1), shown, about[key]]


def settings_page() -> str:
    listing = markdown_table(["Key", "Choices", "Default", "Meaning"], setting_rows(Config))
    parts = ["# Settings", NOTICE.format("capexp/case/config.py"), SETTINGS_INTRODUCTION, listing]
    return "\n\n".join(parts) + "\n"


def pages() -> dict[str, str]:
    """The text of each page, by the name of its file."""
    results_page = runpy.run_path(str(DOCS / "generate_results.py"))["page"]
    return {"columns.md": columns_page(), "settings.md": settings_page(), "results.md": results_page()}


if __name__ == "__main__":
    for name, text in pages().items():
        (DOCS / "reference" / name).write_text(text, "utf-8", newline="\n")
