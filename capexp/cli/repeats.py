"""Options that are given twice. The last one counts, as scripts rely on, but never silently."""

from collections.abc import Sequence

import click

from capexp.cli.display import note


def warn_of_repeats(command: click.Command, arguments: Sequence[str]) -> None:
    options = [option for option in command.params if isinstance(option, click.Option)]
    # A twin of the command that keeps every value, as text, where the real one keeps only the last.
    twins: list[click.Parameter] = [
        click.Option([f"option{number}", *option.opts, *option.secondary_opts], is_flag=True)
        if option.is_flag
        else click.Option([f"option{number}", *option.opts], multiple=True, nargs=option.nargs)
        for number, option in enumerate(options)
    ]
    twin = click.Command(None, params=twins, add_help_option=False)
    given = twin.make_context(None, list(arguments), resilient_parsing=True).params
    competing: dict[str, list[str]] = {}  # by flag, or by flag and key: the values of which the last counts
    for number, option in enumerate(options):
        if option.is_flag or (option.multiple and option.metavar != "KEY=VALUE"):
            continue
        for value in given[f"option{number}"] or ():
            key = f" {value.partition('=')[0].strip()}" if option.multiple else ""
            competing.setdefault(max(option.opts, key=len) + key, []).append(value)
    for flag, values in competing.items():
        if ignored := [value for value in dict.fromkeys(values) if value != values[-1]]:
            note(f"warning: {flag} is repeated; using {values[-1]}, not {' or '.join(ignored)}")
