"""Other tools tell names apart by the kind of component, and by letter case. A case does neither."""

import re

from capexp.tables.names import TOTAL, header_key


class UniqueNames:
    """Gives each thing a name that no other has, as a case compares them."""

    def __init__(self, *reserved: str) -> None:
        self._taken = {"", *reserved}

    def new(self, wanted: str, kind: str) -> str:
        wanted = " ".join(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", wanted).split())
        name, number = wanted, 1
        while header_key(name) in self._taken or re.match(TOTAL, name):
            name, number = f"{wanted} {kind}{f' {number}' * (number > 1)}".strip(), number + 1
        self._taken.add(header_key(name))
        return name
