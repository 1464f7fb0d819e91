"""Building the network, letting PyPSA dispatch it, and writing it."""

import os
from pathlib import Path
from typing import Any

import xarray as xr

from capexp.case.case import Case
from capexp.convert.pypsa_library import Network, optimize
from capexp.convert.to_pypsa.branches import add_branches
from capexp.convert.to_pypsa.commitment import LINEARIZED
from capexp.convert.to_pypsa.lacking import LACKING, lacking
from capexp.convert.to_pypsa.node import Node
from capexp.convert.to_pypsa.parts import Parts
from capexp.convert.to_pypsa.plants import add_plants, add_regions
from capexp.convert.to_pypsa.policy import add_policy
from capexp.convert.to_pypsa.stores import add_stores, allow_for_rounding
from capexp.errors import Fault, InputError
from capexp.model.registry import requirements
from capexp.plans.files import SavedPlan
from capexp.results.folder import claim_folder
from capexp.results.schema import FORMAT
from capexp.studies.evaluate import choose_scenario, dispatch_cost
from capexp.studies.export import SUMMARY
from capexp.tables.names import list_names
from capexp.tables.write import UNCHANGED, atomic_write, staging_folder
from capexp.tables.write_errors import hidden_cause

FILE = "plan.nc"
MARK = "capexp"  # the key of the summary in the network's meta
AGREEMENT = 1e-6
RESERVE = "PyPSA has no reserve margin. It rests on capacity alone, so neither cost includes its shortfall"


def export_network(
    pypsa: Any, case: Case, saved: SavedPlan, scenario: int | None, year: int | None, out: Path
) -> dict[str, Any]:
    """`out` is a folder, or a .nc file. Returns the summary."""
    chosen, years = choose_scenario(case, scenario), case.config.periods
    if year is not None and year not in years:
        raise InputError(f"no period starts in {year}; give --period one of {list_names(map(str, years))}")

    def build() -> tuple[Network, dict[str, Any]]:
        node = Node(case, saved.plan, chosen, 0 if year is None else years.index(year))
        network, found = dispatched_network(pypsa, node)
        found["warnings"] = [*case.warnings, *saved.warnings, *found["warnings"]]
        outcomes = {event: own for event, own in case.outcomes.iloc[chosen].items() if own}
        summary = {"format": FORMAT, "scenario": chosen + 1, "outcomes": outcomes, "edits": saved.edits}
        summary |= found
        network.meta = {MARK: summary | {"days": node.days["name"].values[node.order].tolist()}}
        return network, summary

    if out.suffix.lower() == ".nc":
        _check_replaceable(out)
        with atomic_write(out) as temporary:
            temporary.touch()  # so that a place that cannot be written is refused before the work
            network, summary = build()
            _save(network, temporary)
        return summary | {"files": [out.name]}
    _check_replaceable(out / FILE)
    with claim_folder(out, [FILE, SUMMARY], (case.path, *case.input_files, *saved.files)) as folder:
        network, summary = build()
        summary["files"] = [FILE]
        with staging_folder(out, UNCHANGED) as staging:
            _save(network, staging / FILE)
            content = (staging / FILE).read_bytes()
        folder.replace({}, files={FILE: content, SUMMARY: summary})
    return summary


def _save(network: Network, path: Path) -> None:
    try:
        network.export_to_netcdf(path)
    except (OSError, RuntimeError) as error:  # netCDF calls a full disk an HDF error, or a lack of permission
        raise hidden_cause(path, network.export_to_netcdf().nbytes) from error


def _check_replaceable(path: Path) -> None:
    """The user's own network must not be lost to a slip of the name."""
    if not os.path.exists(path):
        return
    try:
        with xr.open_dataset(path) as earlier:
            is_export = f'"{MARK}"' in earlier.attrs.get("meta", "")
    except (OSError, ValueError):
        is_export = False
    if not is_export:
        raise InputError(Fault("exists, and is no earlier export; give --out another name", str(path)))


def dispatched_network(pypsa: Any, node: Node) -> tuple[Network, dict[str, Any]]:
    parts = Parts(node)
    add_regions(parts)
    add_plants(parts, add_policy(parts))
    add_stores(parts)
    add_branches(parts)
    allow_for_rounding(parts)
    if features := dict.fromkeys([*parts.notes.pop(LACKING, []), *lacking(node)]):
        parts.notes[LACKING] = [", ".join(features)]  # as one name, since a long list of names is cut short
    network = parts.network(pypsa)
    notes = [f"{note}: {list_names(names)}" for note, names in parts.notes.items()]
    if any(
        own.name == "reserve_margin" and own.price[node.number] for own in requirements(node.case).values()
    ):
        notes.append(RESERVE)

    ours, theirs, warnings = float(dispatch_cost(node.case, node.operated.priced)[node.number]), None, []
    try:
        condition = optimize(network, linearized_unit_commitment=LINEARIZED in parts.notes)
    except ValueError as error:  # as when nothing has a cost
        condition = str(error)
    if condition != "optimal":
        warnings.append(f"PyPSA could not dispatch the network ({condition}), so it holds capacities only")
    elif abs((theirs := float(network.objective)) - ours) > AGREEMENT * max(abs(ours), 1):
        warnings.append(
            f"PyPSA's dispatch costs {abs(theirs - ours) / max(abs(ours), 1):.4%} "
            f"{'more' if theirs > ours else 'less'} than capexp's{'; the notes say why' * bool(notes)}"
        )
    return network, {
        "period": node.case.config.periods[node.period],
        "snapshots": len(network.snapshots),
        "dispatch_cost": ours,
        "pypsa_objective": theirs,
        "notes": notes,
        "warnings": warnings,
    }
