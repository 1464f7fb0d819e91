"""Options that are given twice. The last one counts, as scripts rely on, but never silently."""

from collections.abc import Iterator, Sequence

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
    for number, option in enumerate(options):
        for flag, values in _competing(option, () if option.is_flag else given[f"option{number}"] or ()):
            if ignored := [value for value in dict.fromkeys(values) if value != values[-1]]:
                note(f"warning: {flag} is repeated; using {values[-1]}, not {' or '.join(ignored)}")


def _competing(option: click.Option, values: Sequence[str]) -> Iterator[tuple[str, Sequence[str]]]:
    """The groups of an option's values within which only the last counts, each with its name."""
    flag = max(option.opts, key=len)
    if not option.multiple:
        yield flag, values
    elif option.metavar == "KEY=VALUE":
        by_key: dict[str, list[str]] = {}
        for value in values:
            by_key.setdefault(value.partition("=")[0].strip(), []).append(value)
        yield from ((f"{flag} {key}", same) for key, same in by_key.items())
