"""Wording that messages, the terminal and the report share."""

import os
import shlex
import subprocess
from pathlib import Path


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def figure(amount: float, digits: int = 4) -> str:
    """Rounded to so many significant digits, with its thousands grouped."""
    return f"{float(f'{amount:.{digits}g}') + 0.0:,.15g}"


def money_unit(largest: float) -> tuple[float, str]:
    """The divisor, and the words to follow the number, that suit amounts up to this size."""
    return next((unit for unit in ((1e9, " billion"), (1e6, " million")) if largest >= unit[0]), (1.0, ""))


def money_sign(currency: str) -> str:
    """What stands before an amount: "$", or "EUR " with its space."""
    return currency + " " * currency[-1].isalpha()


def counted_days(count: int, hours: float) -> str:
    """A case's "days" may be longer than the calendar's."""
    hours = round(hours, 3)  # a sum of steps
    if hours == 7 * 24:
        return counted(count, "week")
    return counted(count, "day") + (f" of {hours:,g} hours" if hours > 24 else "")


def wrote(path: Path, backup: Path | None) -> str:
    return f"Wrote {path}." + (f" Its earlier content is in {backup}." if backup else "")


def command_line(*arguments: object) -> str:
    """A capexp command to paste into this system's shell."""
    return " ".join(quoted(str(word)) for word in ("capexp", *arguments))


def quoted(argument: str) -> str:
    return subprocess.list2cmdline([argument]) if os.name == "nt" else shlex.quote(argument)


def methods_in_words(names: list[str]) -> str:
    """From the summary's `methods_run`."""
    words = {
        "start": "Benders on one scenario",
        "pha": "progressive hedging",
        "benders": "Benders",
        "benders_by_subtree": "Benders by subtree",
        "relaxed_interior": "an interior point on the whole LP without up and down times",
        "interior": "an interior point on the whole LP",
        "extensive": "the extensive form",
        "branch_and_bound": "branch and bound",
    }
    return ", then ".join(words.get(name, name) for name in names)
