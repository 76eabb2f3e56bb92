"""Tables as an adviser would print them, added up here from the cell functions' own rows."""

import numpy as np

from support import cell, table
from xlpension_udfs.examples import invented_fund

MEMBERS = invented_fund.as_rows(invented_fund.exports(200)[0])
RATE, ASSETS = 0.025, 38e6
BASIS = {"valuation_date": "2025-12-31", "frequency": 12}
SMALL = {"scenarios": 256, "max_age": 95, "benefit_horizon": 60}
FEW = SMALL | {"scenarios": 512, "entrants": 0}
FEW_MEMBERS = [
    ["age", "pension", "salary"],
    *(
        [age, 400.0 * min(age - 24, 44), 5e4 * (age < 68)]
        for age in np.arange(28.0, 90, 5).tolist()
    ),
]
BANDS = {f"{low}-{low + 9}": (low, low + 9) for low in range(25, 75, 10)} | {"75+": (75, 200)}


def _sums(result, *columns):
    age = np.array([float(one or "nan") for one in result["age"].astype(str)])
    rows = [(age >= low) & (age <= high) for low, high in BANDS.values()]
    return [np.array([one[row].sum() for row in [*rows, age >= 0]]) for one in columns]


def made(
    kind, members=MEMBERS, rounded=True, scheme="solidarity", assets=ASSETS, rate=RATE, **given
):
    """A table by band of age, with a total."""
    given = BASIS | given
    if kind == "provision":
        result = table("LIABILITIES", members, rate, by="age", **given)
        columns = {"Voorziening (x € 1.000)": (_sums(result, result["value"])[0] / 1e3, 0)}
    elif kind == "capital":
        result = table("INVAREN", members, assets, rate, by="age", **given)
        columns = {"Kapitaal (x € 1.000)": (_sums(result, result["capital"])[0] / 1e3, 0)}
    elif kind == "net":
        result = table("NET_BENEFIT", members, assets, rate, scheme, **given)
        gain, pensions = _sums(result, result["gain"], result["pensions_old"])
        columns = {"Netto profijt (%-punt)": (100 * gain / pensions, 1)}
    else:
        result, columns = table("URM", members, assets, rate, scheme, **given), {}
        for name in (f"{side}_p{at}" for side in ("old", "new") for at in (5, 50, 95)):
            pensions, heads = _sums(result, result[name] * result["count"], result["count"])
            columns[name] = pensions / heads, -1
    figures = (one.round(digits if rounded else 12).tolist() for one, digits in columns.values())
    return [["Leeftijd", *columns], *map(list, zip([*BANDS, "Totaal"], *figures, strict=True))]


def checked(
    printed,
    view="comparison",
    members=MEMBERS,
    scheme="solidarity",
    assets=ASSETS,
    rate=RATE,
    **given,
):
    """The function's rows, each as a dict."""
    given |= {} if assets is None else {"assets": assets}
    result = cell("CHECK_ADVISER", printed, members, rate, scheme, view, **BASIS | given)
    assert isinstance(result, list), result
    return [dict(zip(result[0], row, strict=True)) for row in result[1:]]
