"""How large a case may be. Each limit is checked before the memory is asked for."""

from capexp.errors import Fault, InputError

YAML_BYTES = 1_000_000
YAML_DEPTH = 20
YAML_VALUES = 100_000  # with every alias expanded
PERIODS = 200
HOURS_PER_DAY = 8_784
EVENTS = 10_000
GROUPS = 10_000
TIERS = 100_000  # each counted once for every region in which it applies
CARBON_RATES = 200  # the values that one cap per MWh takes over the tree
SCENARIOS = 100_000
CELLS = 25_000_000  # of any array over the tree or the vintages
HOURLY_CELLS = 250_000_000


def refuse_beyond(limit: int, count: int, what: str, remedy: str, file: str) -> None:
    if count > limit:
        raise InputError(Fault(f"{count:,} {what} is beyond the limit of {limit:,}; {remedy}", file))
