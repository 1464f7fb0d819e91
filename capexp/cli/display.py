"""Printing for people: notes on stderr, tables on stdout, and numbers in readable units."""

import json
import math
import os
import re
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any, TextIO

import click

from capexp.words import money_sign, money_unit


def is_terminal(stream: TextIO) -> bool:
    return stream.isatty() and os.environ.get("TERM") != "dumb" and not os.environ.get("CI")


def printable(text: str) -> str:
    """Names come from users' files, and must not be able to steer the terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text)


def note(text: str) -> None:
    with suppress(OSError):  # a log reader that has gone must not cost the run
        click.echo(printable(text), file=sys.stderr)  # which a running clock replaces, to stay below


def print_json(content: Mapping[str, Any]) -> None:
    click.echo(json.dumps(content, indent=2, allow_nan=False))


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]], labels: int = 1) -> None:
    """The first `labels` columns are text, and the rest numbers, which a narrow terminal never cuts."""
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=None, pad_edge=False, header_style="dim")
    for position, name in enumerate(header):
        table.add_column(Text(printable(name)), justify="left" if position < labels else "right")
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    console = Console(width=10_000, force_terminal=is_terminal(sys.stdout))
    console.print(Text(f"\n{printable(title)}", style="bold"))
    console.print(table)


def number_format(largest: float, digits: int = 4) -> Callable[[float], str]:
    """The same decimals for a whole column: enough to show its largest value to this many digits."""
    whole_digits = math.floor(math.log10(largest)) + 1 if largest > 0 else digits
    decimals = min(max(digits - whole_digits, 0), 6)
    return lambda value: f"{round(value, decimals) + 0.0:,.{decimals}f}"


def use_currency(label: str) -> None:
    """For all the money that the running command prints."""
    click.get_current_context().meta["capexp.currency"] = label


def currency() -> str:
    """What stands before an amount."""
    context = click.get_current_context(silent=True)
    return money_sign(context.meta.get("capexp.currency", "$") if context else "$")


def money_words(unit: str) -> str:
    """Such as "$ million", from the words of `money_unit`."""
    return currency().strip() + unit


def money(dollars: float | None, like: float | None = None) -> str:
    """In the unit that suits `like`, so that amounts side by side can be compared."""
    if dollars is None or not math.isfinite(dollars):
        return "-"
    size = abs(dollars if like is None else like)
    divisor, unit = money_unit(size)
    number = number_format(size / divisor, 6)(abs(dollars) / divisor)
    return f"{'-' if dollars < 0 else ''}{currency()}{number}{unit}"


def percent(share: float | None) -> str:
    return "-" if share is None or not math.isfinite(share) else f"{round(share, 6) + 0.0:.4%}"
