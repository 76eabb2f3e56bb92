"""Without Numba's internals, plain kernels give the same results."""

import json
import subprocess
import sys

import numpy as np

from support import formula

_FEW = '{"scenarios",37;"market","rates";"max_age",80;"contract","%s"}'
FORMULAS = [
    'PENSION_ECONOMIC_VALUE({30;70}, "nftk", 95%, , {"scenarios",37})',
    *(f"PENSION_FUND_PROJECTION(95%, 8, , 2%, , {_FEW % one})" for one in ("ftk", "solidarity")),
    'PENSION_PAYOUT_YEARS(300000, , {"scenarios",37;"smoothing_years",5})',
]
_WITHOUT = """
import json, sys
sys.modules["xlpension.core.lane_code"] = None  # as if importing it had failed
from xlpension.core.lanes import LANES
from xlpension_udfs import functions
from xlpension_udfs.calls.formula import evaluate
from xlpension_udfs.inputs.cells import Place
print(json.dumps([LANES, *(evaluate(one, Place()) for one in sys.argv[1:])], default=str))
"""


def test_each_heavy_kernel_agrees():
    done = subprocess.run(
        [sys.executable, "-c", _WITHOUT, *FORMULAS], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    lanes, *plain = json.loads(done.stdout)
    assert lanes == 1
    for text, found in zip(FORMULAS, plain, strict=True):
        assert isinstance(found, list), found
        np.testing.assert_allclose(found[1:], formula(text)[1:], rtol=1e-9, atol=1e-12)
