"""Counts a kernel's arithmetic, by running its Python source on lanes that keep a tally."""

import contextlib
import sys
from unittest import mock

import numpy as np

from xlpension.core import lanes

EXP = 37  # the operations that `lanes.exp` compiles to


class Counted(np.ndarray):
    operations = 0

    def __array_ufunc__(self, function, method, *inputs, out=None, **options):
        """Never in place: in a kernel, lanes are values."""
        plain = [np.asarray(one) for one in inputs]
        Counted.operations += method == "__call__" and plain[0].dtype != bool
        return np.asarray(getattr(function, method)(*plain, **options)).view(Counted)


def _counting(function, cost):
    def counted(*arguments):
        before, result = Counted.operations, function(*arguments)
        Counted.operations = before + cost
        return result.view(Counted)

    return counted


def operations(kernel, *arguments):
    """For all scenarios together. Choosing between two values is taken to be free."""
    costs = {"load": 0, "filled": 0, "where": 0, "minimum": 1, "maximum": 1, "exp": EXP}
    originals = {name: getattr(lanes, name) for name in costs}
    modules = [module for name, module in sys.modules.items() if name.startswith("xlpension.")]
    with contextlib.ExitStack() as patches, np.errstate(all="ignore"):
        for module in modules:
            for name, function in originals.items():
                if vars(module).get(name) is function:
                    counted = _counting(function, costs[name])
                    patches.enter_context(mock.patch.object(module, name, counted))
        Counted.operations = 0
        kernel.py_func(*arguments)
    return Counted.operations * lanes.LANES
