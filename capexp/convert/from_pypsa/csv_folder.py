"""The slips in a folder of CSV files that PyPSA would misread, or fail on without saying where."""

import csv
import json
import re
from collections.abc import Iterator
from contextlib import suppress
from difflib import get_close_matches
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from capexp.convert.pypsa_library import Network, input_attributes
from capexp.errors import Fault, InputError, is_out_of_memory
from capexp.tables.names import list_names
from capexp.words import counted

SNAPSHOT_KEYS = ("period", "snapshot", "timestep")
WEIGHT_COLUMNS = dict.fromkeys(("objective", "stores", "generators", "weightings", "years"), "float")
RESAVE = "PyPSA would misread this; save it as UTF-8, with commas between columns"
UNREADABLE = "PyPSA cannot read this ({}); correct it, or move it out of the folder"
NAMELESS = "has no name, or one such as NA that PyPSA takes for none; name it, or remove the row"
MOST_FAULTS = 20
LONGEST_CELL = 2**31 - 1  # the outline of a country is longer than the csv module allows by default


class _CsvFile:
    """A file as PyPSA reads it."""

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            self.frame = pd.read_csv(path, index_col=0, low_memory=False)
        except (OSError, ValueError) as error:
            if is_out_of_memory(error):
                raise
            other = UNREADABLE.format(str(error).strip())
            raise InputError(self.fault(RESAVE if isinstance(error, UnicodeError) else other)) from error

    def _records(self, most: int | None = None) -> list[tuple[int, list[str]]]:
        limit = csv.field_size_limit(LONGEST_CELL)
        try:
            with self.path.open(encoding="utf-8-sig", newline="") as file:
                # pandas skips blank lines, but not the "" that it writes for a lone empty cell.
                rows = enumerate(csv.reader(file), 1)
                kept = ((row, cells) for row, cells in rows if cells and not ",".join(cells).isspace())
                return [(row, cells if most else []) for row, cells in islice(kept, most)]
        finally:
            csv.field_size_limit(limit)

    @cached_property
    def rows(self) -> list[int]:
        """The header's and then each of the frame's, as a spreadsheet numbers them."""
        return [row for row, _ in self._records()]

    def fault(self, message: str, place: int | None = None, column: str | None = None) -> Fault:
        return Fault(message, str(self.path), None if place is None else self.rows[place + 1], column)

    def faults(self, kinds: dict[str, str], labels: pd.Index | None = None) -> Iterator[Fault]:
        """`kinds` has the type of each column that counts, and `labels` must tell the rows apart."""
        header, first, *_ = *(cells for _, cells in self._records(2)), []
        if "\0" in "".join(header) or (len(header) == 1 and re.search("[;\t]", header[0])):
            yield self.fault(RESAVE)
            return
        if len(first) > len(header) and self.frame.iloc[:, -1:].isna().all(axis=None):
            message = "has more cells than the header, so PyPSA would shift the columns"
            yield self.fault(f"{message}; remove the commas at the ends of the rows", 0)
            return
        columns = pd.Index([name for name in header[1:] if name in kinds])
        for name in columns[columns.duplicated()].unique():
            yield self.fault("there are two columns of this name; rename or remove one", -1, name)
        yield from () if labels is None else self._label_faults(labels)
        for name, cells in self.frame.items():
            if cells.dtype.kind not in "biuf" and name in kinds:
                yield from self._cell_faults(str(name), cells, kinds[str(name)])

    def _label_faults(self, labels: pd.Index) -> Iterator[Fault]:
        first: dict[Any, int] = {}
        for place, label in enumerate("" if pd.isna(own) else own for own in labels):
            if (earlier := first.setdefault(label, place)) != place:
                message = f"'{label}' is named twice, here and in row {self.rows[earlier + 1]}"
                yield self.fault(NAMELESS if label == "" else f"{message}; rename or remove one", place)

    def _cell_faults(self, name: str, cells: pd.Series, kind: str) -> Iterator[Fault]:
        if kind == "boolean":  # where some cell is other text, PyPSA takes even "False" for True
            is_text = cells.map(lambda cell: isinstance(cell, str)).to_numpy(bool)
            wrong = is_text & ~cells.astype(str).str.lower().isin(["true", "false"]).to_numpy()
            remedy = "write True or False in the whole column"
        elif kind in ("string", "geometry"):
            return
        else:
            wrong = (cells.notna() & pd.to_numeric(cells, errors="coerce").isna()).to_numpy()
            remedy = "write a plain number, with a point for decimals"
        for place in np.flatnonzero(wrong)[:1]:
            yield self.fault(f"PyPSA would misread '{cells.iloc[place]}'; {remedy}", place, name)


def check_folder(network: Network, folder: Path) -> list[str]:
    """Refuses the faults of the files that count, and returns warnings. `network` is an empty one."""
    unread = {path.name: path for path in sorted(folder.iterdir()) if path.suffix.lower() == ".csv"}
    faults: list[Fault] = []
    doubts: list[str] = []
    for path in (folder / "meta.json", folder / "crs.json"):
        try:
            if path.is_file() and not isinstance(json.loads(path.read_bytes()), dict):
                raise ValueError("it holds no object")
        except ValueError as error:
            faults.append(Fault(UNREADABLE.format(error), str(path)))

    def opened(name: str) -> _CsvFile | None:
        try:
            return _CsvFile(unread.pop(name)) if name in unread else None
        except InputError as error:
            faults.extend(error.faults)
            return None

    for name in ("network.csv", "investment_periods.csv"):
        if table := opened(name):
            faults += table.faults(WEIGHT_COLUMNS, None if name == "network.csv" else table.frame.index)
    if snapshots := opened("snapshots.csv"):
        faults += snapshots.faults(WEIGHT_COLUMNS, snapshot_labels(snapshots.frame))
    unused = []
    for component in network.components.values():
        if not (table := opened(f"{component.list_name}.csv")):
            continue
        kinds = input_attributes(component).type.drop("name", errors="ignore").to_dict()
        labels = table.frame.index
        if component.name == "Carrier":  # PyPSA lists the empty carrier of whatever has none
            labels = labels.astype(object).fillna("")
        faults += table.faults(kinds, labels)
        doubts += [str(table.fault(NAMELESS, int(at))) for at in np.flatnonzero(labels.isna())]
        for name in [name for name in unread if re.fullmatch(rf"{component.list_name}-.+\.csv", name)]:
            attribute = name[len(component.list_name) + 1 : -len(".csv")]
            if component.name in ("Link", "Process") and attribute not in component.defaults.index:
                # PyPSA adds the attributes of further buses as it reads. They are like those of bus1.
                attribute = re.sub(r"\d+$", "1" if re.fullmatch(r"(p|rate)\d+", attribute) else "", attribute)
            if attribute.endswith("-pw"):  # a piecewise curve, which PyPSA checks itself
                del unread[name]
            elif series := opened(name):
                faults += _length_faults(series, snapshots, folder)
                if "series" not in component.defaults.type.get(attribute, ""):
                    unused += [] if _is_custom(series, table, attribute, kinds) else [name]
                elif attribute in kinds:
                    faults += series.faults(dict.fromkeys(series.frame.columns, "float"))
                    doubts += _order_doubts(series, snapshots)
    if faults:
        more = [Fault(f"and {len(faults) - MOST_FAULTS:,} more")] * (len(faults) > MOST_FAULTS)
        raise InputError(faults[:MOST_FAULTS] + more)
    if unused := sorted([*unused, *(name for name in unread if not name.startswith("."))]):
        doubts.append(f"{folder}: PyPSA makes no use of {list_names(unused)}, so the case does not either")
    return doubts


def _is_custom(series: _CsvFile, static: _CsvFile, attribute: str, kinds: dict[str, str]) -> bool:
    """PyPSA keeps a user's own series, such as reserves. A name much like one of its own is rather a slip."""
    columns, compound = series.frame.columns, [own for own in kinds if "_" in own]
    is_near = get_close_matches(attribute.lower(), kinds) or any(own in attribute for own in compound)
    return bool(len(columns) and columns.isin(static.frame.index.astype(str)).all() and not is_near)


def snapshot_labels(frame: pd.DataFrame) -> pd.Index:
    keys = [frame[key] for key in SNAPSHOT_KEYS if key in frame]
    if keys and keys[-1].dtype.kind not in "iuf":
        with suppress(ValueError):  # PyPSA, too, keeps as text what are no times
            keys[-1] = pd.to_datetime(keys[-1])
    if len(keys) > 1:
        return pd.Index([" ".join(map(str, own)) for own in zip(*keys, strict=True)])
    return pd.Index(keys[0]) if keys else frame.index


def _length_faults(series: _CsvFile, snapshots: _CsvFile | None, folder: Path) -> Iterator[Fault]:
    if snapshots is None and (folder / "snapshots.csv").exists():
        return  # it has a fault of its own
    if (count := len(series.frame)) != (wanted := len(snapshots.frame) if snapshots else 1):
        other = f"snapshots.csv has {wanted:,}" if snapshots else "there is no snapshots.csv"
        yield series.fault(
            f"has {counted(count, 'row')}, but {other}; give both a row for each snapshot, or if this is no "
            "series, move it out of the folder"
        )


def _order_doubts(series: _CsvFile, snapshots: _CsvFile | None) -> Iterator[str]:
    """PyPSA pays no heed to the labels of a series' rows."""
    labels = series.frame.index
    if snapshots is None or len(labels) != len(snapshots.frame):
        return
    wrong = labels.duplicated() & labels.notna()
    for known in (snapshots.frame.index, *(snapshots.frame.get(key) for key in SNAPSHOT_KEYS[1:])):
        if known is not None and set(known) == set(labels):
            wrong = labels.to_numpy() != known.to_numpy()
    for place in np.flatnonzero(wrong)[:1]:
        message = (
            f"'{labels[place]}' is repeated or out of order. PyPSA takes the rows as they come, for those of "
            "snapshots.csv, and so does the case"
        )
        yield str(series.fault(message, place))
