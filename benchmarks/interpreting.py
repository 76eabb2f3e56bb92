"""Runs a kernel's source in NumPy: with its indexes checked, its empty arrays not a number, and a
tally of its arithmetic."""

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


def interpreted(kernel, *arguments):
    """The result, and the operations for all scenarios. Choosing between two is taken as free."""
    costs = {"load": 0, "filled": 0, "where": 0, "minimum": 1, "maximum": 1, "exp": EXP}
    stand_ins = {name: _counting(getattr(lanes, name), cost) for name, cost in costs.items()}
    stand_ins["aligned"] = lambda shape: np.full(shape, np.nan)
    originals = {name: getattr(lanes, name) for name in stand_ins}
    modules = [module for name, module in sys.modules.items() if name.startswith("xlpension.")]
    with contextlib.ExitStack() as patches, np.errstate(all="ignore"):
        for module in modules:
            for name, function in originals.items():
                # `lanes.zeros` may yet compile, and needs the real `aligned` then.
                if vars(module).get(name) is function and (module, name) != (lanes, "aligned"):
                    patches.enter_context(mock.patch.object(module, name, stand_ins[name]))
        Counted.operations = 0
        result = kernel.py_func(*arguments)
    return result, Counted.operations * lanes.LANES


def last_call(module, name, work):
    """The kernel of that name, and the arguments that `work` gives it."""
    compiled = getattr(module, name)
    with mock.patch.object(module, name, mock.Mock(wraps=compiled)) as spy:
        work()
    return compiled, spy.call_args.args
