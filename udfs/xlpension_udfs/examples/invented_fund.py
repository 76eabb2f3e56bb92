"""An invented fund as its administrator would export it, at both ends of a year."""

from typing import Any

import numpy as np

from xlpension.core.arrays import Columns

YEAR = 2026
INDEXATION = 0.015
_RETIREMENT_AGE, _OFFSET, _ACCRUAL, _PARTNER_SHARE = 68, 19_172, 0.01875, 0.7
_KINDS = {"OP65": ("OP", 65), "OP": ("OP", 68), "PP": ("PP", None), "AOP": ("AOP", None)}


def _opening(size: int, draw: Any) -> Columns:
    age = (
        np.minimum(draw.randint(25 * 12, 96 * 12, size), draw.randint(50 * 12, 100 * 12, size)) / 12
    )
    chance = draw.random_sample(size)
    young = np.select([chance < 0.62, chance < 0.95], ["Actief", "Slaper"], "Arbeidsongeschikt")
    old = np.where(chance < 0.8, "Gepensioneerd", "Nabestaande")
    status = np.where(age < _RETIREMENT_AGE, young, old)
    salary = np.round((30_000 + 600 * np.minimum(age - 25, 30)) * draw.uniform(0.9, 1.9, size), -1)
    part_time = draw.choice([1.0, 1.0, 0.8, 0.6], size)
    served = (np.minimum(age, _RETIREMENT_AGE) - 24) * draw.uniform(0.2, 1, size)
    pension = _ACCRUAL * (salary - _OFFSET) * part_time * served
    early, own = 0.3 * (age > 50), status != "Nabestaande"
    partnered = ~own | (draw.random_sample(size) < 0.8)
    return {
        "id": np.arange(1, size + 1),
        "sex": draw.choice(["M", "V"], size),
        "age": age,
        "status": status.astype("U17"),
        "salary": salary * (status == "Actief"),
        "part_time": part_time,
        "OP65": early * pension * own,
        "OP": (1 - early) * pension * own,
        "PP": _PARTNER_SHARE * pension * partnered,
        "AOP": 0.1 * salary * (status == "Arbeidsongeschikt"),
    }


def _closing(opening: Columns, draw: Any) -> Columns:
    fund, size = {name: one.copy() for name, one in opening.items()}, len(opening["id"])
    worked = np.clip(_RETIREMENT_AGE - fund["age"], 0, 1)
    accrued = _ACCRUAL * np.maximum(fund["salary"] - _OFFSET, 0) * fund["part_time"] * worked
    for kind in _KINDS:
        fund[kind] *= 1 + INDEXATION
    fund["OP"] += accrued
    fund["PP"] += _PARTNER_SHARE * accrued * (fund["PP"] > 0)
    fund["age"] += 1
    retired = (fund["age"] >= _RETIREMENT_AGE) & (fund["status"] != "Nabestaande")
    fund["status"][retired], fund["AOP"][retired] = "Gepensioneerd", 0
    fund["salary"] = np.round(fund["salary"] * 1.03 * ~retired, -1)

    died = draw.random_sample(size) < 0.7e-5 * np.exp(0.11 * fund["age"])
    bereaved = died & (fund["PP"] > 0) & (fund["status"] != "Nabestaande")
    survivors, man = (
        {name: one[bereaved] for name, one in fund.items()},
        fund["sex"][bereaved] == "M",
    )
    survivors |= {name: 0 * survivors[name] for name in ("salary", "OP65", "OP", "AOP")}
    survivors |= {"sex": np.where(man, "V", "M"), "age": survivors["age"] + np.where(man, -3, 3)}
    survivors["status"][:], fund["status"][died] = "Nabestaande", "Overleden"
    entrants = _opening(size // 25, draw)
    entrants["status"][:], entrants["salary"][:] = "Actief", 38_000
    entrants["age"] = 25 + entrants["age"] % 10
    first = 0.5 * _ACCRUAL * (entrants["salary"] - _OFFSET) * entrants["part_time"]
    entrants |= {"OP65": 0 * first, "OP": first, "PP": _PARTNER_SHARE * first, "AOP": 0 * first}
    whole = {
        name: np.concatenate([one[name] for one in (fund, survivors, entrants)]) for name in fund
    }
    return whole | {"id": np.arange(1, len(whole["id"]) + 1)}


def _exported(fund: Columns, year: int) -> Columns:
    """Return a row per entitlement, on 1 January of this year."""
    amounts = np.column_stack([fund[name] for name in _KINDS])
    person, kind = np.nonzero(amounts)
    born = np.datetime64(f"{year}-01") - np.rint(fund["age"] * 12).astype(int)
    names, starts = (np.array(one)[kind] for one in zip(*_KINDS.values(), strict=True))
    return {
        "Deelnemernr": fund["id"][person],
        "Geslacht": fund["sex"][person],
        "Geboortedatum": born.astype("datetime64[D]").astype("U10")[person],
        "Status": fund["status"][person],
        "Salaris": fund["salary"][person],
        "Deeltijdfactor": fund["part_time"][person],
        "Pensioensoort": names,
        "Aanspraak": amounts[person, kind].round(2),
        "Ingangsleeftijd": starts,
    }


def exports(size: int) -> tuple[Columns, Columns]:
    """Return the exports of so many people at the start of YEAR, and of the fund at its end."""
    draw = np.random.RandomState(size)  # the one generator whose streams NumPy will not change
    opening = _opening(size, draw)
    return _exported(opening, YEAR), _exported(_closing(opening, draw), YEAR + 1)


def as_rows(export: Columns) -> list[list[Any]]:
    """Return an export as a range with its header."""
    return [list(export), *map(list, zip(*(one.tolist() for one in export.values()), strict=True))]
