"""The base cases of the two papers on personal pensions."""

import itertools
from typing import Any

# Van Ool (2016), table A.2: of 10,000 alive at 67, those alive at each age up to 99.
_SURVIVORS = (
    *(10000, 9890, 9769, 9634, 9490, 9335, 9166, 8988, 8793, 8583, 8353, 8100, 7830, 7529, 7207),
    *(6862, 6483, 6071, 5645, 5200, 4726, 4253, 3777, 3295, 2829, 2370, 1949, 1564, 1229, 943),
    *(694, 504, 344, 0),
)
_TABLE_A_2 = [
    ["age", "qx"],
    *(
        [float(age), 1 - after / before]
        for age, (before, after) in enumerate(itertools.pairwise(_SURVIVORS), 67)
    ),
]

VAN_OOL: dict[str, Any] = {
    "mortality": _TABLE_A_2,
    "retirement_age": 67,
    "market": "normal",
    "rate": 0.01,
    "premium": 0.06,
    "volatility": 0.2,
    # Ten times the thesis's, so that our own sampling error adds little to its.
    "scenarios": 100_000,
    "inflation": 0.0,
    "start_age": 25,
    "start_salary": 23_250,
    "offset": 12_953,
    "wage_growth": 0.0,
    "career": "25:3%|35:2%|45:1%|55:0%",
    "contribution_rate": (
        "25:7.6%|30:8.8%|35:10.3%|40:11.9%|45:13.9%|50:16.2%|55:19.1%|60:22.6%|65:25.6%"
    ),
    "replacement_base": "net",
    "pooled_before_retirement": False,
    "gamma": 7,
    "rho": 0.02,
    "max_equity": 1.0,
    "human_capital": "level",
    "air": "risk_free",
    "compounding": "annual",
    "welfare_period": "thesis",
}

# Bovenberg, Mehlkopf and Nijman (2014), figure 3, in real terms. They do not print their table.
PPR: dict[str, Any] = {
    "retirement_age": 65,
    "rate": 0.01,
    "premium": 0.04,
    "inflation": 0.0,
    "start_age": 25,
    "start_salary": 40_000,
    "offset": 16_000,
    "wage_growth": 0.0,
    "career": 0.0,
    "contribution_rate": 0.2,
    "pooled_before_retirement": True,
    "glide": "25:100%|65:20%",
    "air": "expected",
    "around": "expected",
    "compounding": "annual",
}
