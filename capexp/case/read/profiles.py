"""Technologies that vary by the hour, but have no profile for the case's days."""

import numpy as np

from capexp.case.read.hourly import Hourly
from capexp.case.read.inputs import Inputs
from capexp.words import command_line


def reject_missing_profiles(inputs: Inputs, availability: Hourly) -> None:
    """`capexp import` leaves one row of a profile that it drops, or the technology would pass for firm."""
    technology, rows = availability.technology, availability.rows
    for missing in np.setdiff1d(technology, technology[availability.day >= 0]):
        first = np.argmax(technology == missing)
        name = rows["technology"][first]
        target = ("--into", inputs.path, "--as", name)
        rows.fault(
            first,
            "day",
            f"{name} has a profile for none of the load table's days; name its days as there, or import it "
            f"with `{command_line('import', 'FILE', *target)}`, or, if it is firm (always fully available), "
            f"say so with `{command_line('import', '--firm', *target)}`",
        )
