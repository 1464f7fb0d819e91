"""The two shapes that the fast methods solve over and over, as matrices taken once from linopy."""

from dataclasses import dataclass

from scipy import sparse

from capexp.arrays import Ints
from capexp.solver.programs import Program


@dataclass(frozen=True, eq=False)
class DayTemplate:
    """One day's dispatch. Every bound is linear in the inputs: capacity, available power, then load.

    lower @ inputs <= (columns, matrix @ columns) <= upper @ inputs
    """

    matrix: sparse.csr_array
    lower: sparse.csr_array
    upper: sparse.csr_array
    outputs: sparse.csr_array  # [output, column]: the MWh that prices act on
    columns: dict[str, Ints]  # each variable's columns by [hour, item]; -1 where masked


@dataclass(frozen=True, eq=False)
class PathTemplate:
    """The investment constraints along one path of the tree. They are the same on every path."""

    program: Program
    column_period: Ints
    column_slot: Ints  # position in a decision's (builds, retirements, capacities)
    row_period: Ints
    capacity_columns: Ints  # [period, asset]
