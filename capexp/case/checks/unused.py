"""What a table defines and nothing uses. That is most often a slip in a name, which changes the answer."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from capexp.case.case import Case
from capexp.case.read.asset_rows import NO_SITE
from capexp.case.read.assets import warn_of_assets
from capexp.case.read.groups import USERS
from capexp.case.read.inputs import REPEATS_SHOWN, Inputs, TableRows
from capexp.case.read.names import filled
from capexp.case.read.profiles import ProfileUses
from capexp.case.schema import PRICED, RESERVE_PRODUCTS
from capexp.tables.names import did_you_mean, list_names, name_key

# The tables that are read only if the case refers to them: the column of their names, and who refers.
ON_DEMAND = {
    "groups": ("group", "no policy, limit or event names a group"),
    "fuels": ("fuel", "no plant has a fuel"),
    "profiles": (None, "no row of another table names a profile"),
    "calendar": (None, "no store has `seasonal` set to yes"),
}


def warn_of_unused(
    inputs: Inputs, assets: pd.DataFrame, case: Case, uses: ProfileUses, all_days: bool
) -> None:
    for table, (column, reason) in ON_DEMAND.items():
        is_wanted = table in inputs.tables or (table == "calendar" and all_days)
        if not is_wanted and (rows := inputs.glance(table)):
            names = rows.names(column) if column else rows.other_columns
            listed = f" ({list_names(names)})" if names else ""
            remedy = f"if that is meant, set `tables.{table}` to none"
            inputs.warnings.append(f"{rows.file}: is not used{listed}, since {reason}; {remedy}")
    if rows := inputs.tables.get("groups"):
        named = [name for table in USERS for name in inputs[table].names("group")]
        _warn_of_names(rows, "group", named, "no policy, limit or event names the group {!r}")
        # A region without assets still brings its load to a group.
        is_empty = np.array([row.assets == 0 for row in case.group_rows]) & (rows["technology"] != "")
        for row in np.flatnonzero(is_empty)[:REPEATS_SHOWN]:
            rows.warn(row, f"this row adds nothing to {rows['group'][row]!r}, since {NO_SITE}")
    if rows := inputs.tables.get("fuels"):
        _warn_of_names(rows, "fuel", assets["fuel"], "no plant burns the fuel {!r}")
    if rows := inputs.tables.get("profiles"):
        _warn_of_profiles(rows, uses)
    _warn_of_availability(inputs, assets)
    _warn_of_odd_sites(inputs, assets[assets["inflow"] > 0], "inflow_profile")
    _warn_of_offers(inputs, assets, case)


def _warn_of_offers(inputs: Inputs, assets: pd.DataFrame, case: Case) -> None:
    """One warning for each reserve that is offered, but that no policy could use."""
    for product in RESERVE_PRODUCTS:
        offered = assets[f"max_{product}"].to_numpy() > 0
        if not offered.any():
            continue
        price = f"{product}_shortfall_cost"
        wanting = [own for own in case.policies if own.values[price].any()]
        if not any(offered[own.supplier & (own.weight > 0)].any() for own in wanting):
            wanted = f"no policy that counts it gives {' or '.join(PRICED[price])}"
            message = f"max_{product} has no effect, here or elsewhere, since {wanted}"
            warn_of_assets(inputs, assets, [offered.argmax()], message, f"max_{product}")


def _warn_of_names(rows: TableRows, column: str, used: Iterable[str], message: str) -> None:
    spellings, keys = {name_key(name): name for name in set(used) if name}, rows.keys(column)
    names = [name for name in rows.names(column) if name_key(name) not in spellings]
    hints = {name: did_you_mean(name, spellings) for name in names}
    # A near miss is likelier to be a slip, so it must not be among those that are only counted.
    ranked = sorted(names, key=lambda name: not hints[name])
    for name in ranked[:REPEATS_SHOWN]:
        remedy = hints[name] or "correct the name, or remove its rows"
        rows.warn(np.argmax(keys == name_key(name)), f"{message.format(name)}, so it has no effect; {remedy}")
    if rest := ranked[REPEATS_SHOWN:]:
        rows.warn(None, f"nor is any use made of {list_names(rest)}")


def _warn_of_profiles(rows: TableRows, uses: ProfileUses) -> None:
    """One warning for all, since a table of profiles may serve several cases."""
    if unused := rows.other_columns:
        spellings = {key: user[column][row] for key, (user, row, column) in uses.items()}
        near = next(((name, hint) for name in unused[:100] if (hint := did_you_mean(name, spellings))), None)
        hint = f" (for {near[0]!r}, {near[1]})" if near else ""
        remedy = "name each in a column such as availability_profile, or remove it"
        rows.warn(None, f"nothing uses {list_names(unused)}{hint}; {remedy}")


def _warn_of_availability(inputs: Inputs, assets: pd.DataFrame) -> None:
    plants, rows = assets[assets["kind"] == "generation"], inputs["availability"]
    technology, has_profile = plants["technology"].map(name_key), plants["availability_profile"] != ""
    listed = technology.isin(set(rows.keys("technology")))
    for name in technology[listed & has_profile.groupby(technology).transform("all")].unique():
        reason = "since every plant of this technology has an availability_profile; remove one or the other"
        rows.warn(np.argmax(rows.keys("technology") == name), f"these rows have no effect, {reason}")

    # A site without a profile is no slip if it states an availability that no site with a profile states.
    shares = pd.MultiIndex.from_arrays([technology, plants["availability"]])
    stated = np.append(filled(inputs["sites"]["availability"]), False)[plants["site_index"]]
    is_meant = stated & ~shares.isin(shares[has_profile & stated])
    _warn_of_odd_sites(inputs, plants[~listed & (has_profile | ~is_meant)], "availability_profile")


def _warn_of_odd_sites(inputs: Inputs, assets: pd.DataFrame, column: str) -> None:
    has_profile = assets[column] != ""
    is_odd = ~has_profile & has_profile.groupby(assets["technology"]).transform("any")
    message = (
        f"this site has no {column}, unlike others of its technology, so it is the same in every hour; "
        "name one, which may be 1 throughout"
    )
    warn_of_assets(inputs, assets, is_odd.to_numpy(dtype=bool), message)
