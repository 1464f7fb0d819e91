"""Spreads array work over threads. NumPy and SciPy release Python's lock while they compute."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from typing import TypeVar

import numpy as np
from threadpoolctl import ThreadpoolController

Item = TypeVar("Item")
Result = TypeVar("Result")


class Threads:
    def __init__(self, count: int, check_stop: Callable[[], None] = lambda: None) -> None:
        import_module("scipy.linalg")  # the controller finds only the BLAS libraries that are loaded
        self.count, self.check_stop, self._libraries = count, check_stop, ThreadpoolController()
        self._executor = ThreadPoolExecutor(count)  # its threads end when it is collected

    def map(self, work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
        """An overflow is no error here: it shows as a point that is not finite."""
        quietly = np.errstate(all="ignore")(work)
        is_shared = self.count > 1 and len(items) > 1
        return list(self._executor.map(quietly, items) if is_shared else map(quietly, items))

    def map_products(self, work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
        """For work on dense matrices. Where there are too few items, BLAS divides each product instead."""
        with self._libraries.limit(limits=max(self.count // max(len(items), 1), 1)):
            return self.map(work, items)
