"""What an import has to tell: how it read and repaired the data, and what the user should check."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from capexp.tables.names import list_names


@dataclass
class Notes:
    repairs: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def add(self, repair: str) -> None:
        self.repairs.append(repair)

    def warn(self, warning: str) -> None:
        self.warnings.append(warning)

    def gather(self, named: Sequence[tuple[str, "Notes"]], always_named: bool = True) -> None:
        """Take in the notes of several files or series, each text once, after the names that it is about."""
        for kind in ("repairs", "warnings"):
            subjects: dict[str, list[str]] = {}
            for name, notes in named:
                for text in dict.fromkeys(getattr(notes, kind)):
                    subjects.setdefault(text, []).append(name)
            getattr(self, kind).extend(
                f"{list_names(names)}: {text}" if always_named or len(names) < len(named) else text
                for text, names in subjects.items()
            )
