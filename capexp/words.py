"""Wording that messages, the terminal and the report share."""

import os
import shlex
import subprocess


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def command_line(*arguments: object) -> str:
    """A capexp command to paste into this system's shell."""
    words = ["capexp", *map(str, arguments)]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
