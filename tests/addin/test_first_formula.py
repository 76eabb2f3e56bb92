"""A new server imports little, and its first formula gives the bits of any later one."""

import json
import subprocess
import sys

from support import value

NEW_SERVER = """
import gc, json, sys
from xlpension_udfs.addin import protocol, server
packed = (("a.xlsx", "S", 1, 1, 1, 1, "", "", False), (45.5,), (12000.0,), (68.0,), (0.025,))
request = protocol.VERSION, "calculate", ("PENSION_VALUE", packed, None)
values = [server.handle(*request)[0][0][1] for _ in range(2)]
print(json.dumps([values, gc.isenabled(), list(sys.modules)]))
"""


def test_it_waits_for_no_compiler_study_or_reader():
    expected = value("VALUE", 45.5, 12000, 68, 0.025)
    for _ in range(2):  # the first may have to compile
        told = subprocess.check_output([sys.executable, "-c", NEW_SERVER], text=True)
        values, collecting, modules = json.loads(told)
        assert values == [expected] * 2 and collecting
        if "numba.np.linalg" not in modules:
            break
    late = {"scipy.linalg", "pandas", "xlsxwriter", "xlpension.files.members"}
    assert not {*late, "xlpension_udfs.studies"} & set(modules)
