"""100,000 members' pensions, beside other Python libraries: `pip install .[benchmark]`.

The work is what all of them can do: whole ages, a flat rate, yearly payments in advance from 68.
Each starts from the death rates, builds its own tables and values every member, used as its
documentation shows. All run on one thread.
"""

import functools
import importlib.util
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from timing import compare, in_turns, show
from xlpension import Basis, Lives, Mortality, pension_value
from xlpension.basis.dutch_mortality import dutch_approximation
from xlpension.core.memo import forget_all

MEMBERS, RETIREMENT, RATE = 100_000, 68, 0.025
_draw = np.random.default_rng(1)
AGES, PENSIONS = _draw.integers(20, 96, MEMBERS), _draw.uniform(1e3, 4e4, MEMBERS)
ROWS = list(zip(AGES.tolist(), PENSIONS.tolist(), strict=True))
TABLE = dutch_approximation()


def death_rates(generational: bool) -> np.ndarray:
    """By age and by year from today; one column if they are the same in every year."""
    rates = TABLE.male[:111, 2026 - TABLE.first_year :].copy()  # lifelib's sums end at 110
    rates[-1] = 1
    return rates if generational else rates[:, :1]


def ours(rates: np.ndarray) -> Any:
    forget_all()
    table = Mortality(rates, rates, first_year=2026 if rates.shape[1] > 1 else None)
    return pension_value(AGES, PENSIONS, RETIREMENT, RATE, Basis(Lives(table, 2026, sex="male")))


def tables_by_age(rates: np.ndarray, build: Callable[[list[float]], Any]) -> dict[int, Any]:
    """These libraries know one column of rates, so a generational table takes one per cohort."""
    ages = np.arange(len(rates))
    if rates.shape[1] == 1:
        return dict.fromkeys(ages.tolist(), build(rates[:, 0].tolist()))
    return {
        age: build(rates[ages, np.clip(ages - age, 0, rates.shape[1] - 1)].tolist())
        for age in range(AGES.min(), AGES.max() + 1)
    }


def with_pyliferisk(rates: np.ndarray) -> Any:
    from pyliferisk import Actuarial, taax

    tables = tables_by_age(rates, lambda q: Actuarial(qx=[1000 * one for one in q], i=RATE))
    return [pension * taax(tables[age], age, max(RETIREMENT - age, 0)) for age, pension in ROWS]


def with_lifeactuary(rates: np.ndarray) -> Any:
    from lifeActuary.commutation_table import CommutationFunctions

    tables = tables_by_age(rates, lambda q: CommutationFunctions(i=100 * RATE, mt=[0, *q]))
    return [pension * tables[age].t_aax(age, 1, max(RETIREMENT - age, 0)) for age, pension in ROWS]


def with_heavylight(rates: np.ndarray) -> Any:
    from heavylight import LightModel

    last_age, last_year = len(rates) - 1, rates.shape[1] - 1

    class Pensions(LightModel):
        def alive(self, t: int) -> Any:
            if t == 0:
                return np.ones(MEMBERS)
            dying = rates[:, min(t - 1, last_year)].take(AGES + (t - 1), mode="clip")
            return self.alive(t - 1) * (1 - dying)

        def value(self, t: int) -> Any:
            paid = self.alive(t) * (RETIREMENT - t <= AGES) * (1 + RATE) ** -t
            return paid + self.value(t - 1) if t else paid

    model, years = Pensions(agg_function=None), last_age - int(AGES.min())
    model.RunModel(years)
    return PENSIONS * model.value(years)


@functools.cache
def lifelib_space() -> Any:
    """The commutation functions of lifelib's fastlife. Reading the model is not timed."""
    import lifelib
    import modelx

    return modelx.read_model(Path(lifelib.__file__).parent / "libraries/fastlife/model").LifeTable


def with_lifelib(rates: np.ndarray) -> Any:
    space, columns = lifelib_space(), []
    table_of = tables_by_age(rates, lambda q: columns.append(q) or len(columns) - 1)
    space.clear_all()
    space.columns = columns
    space.qx.formula = "def qx(x):\n    return columns[TableID][x] if x <= 110 else 1.0"
    annuity = {age: space["M", RATE, table].AnnDuex for age, table in table_of.items()}
    return [pension * annuity[age](age, 1, max(RETIREMENT - age, 0)) for age, pension in ROWS]


PEERS = {
    "pyliferisk": with_pyliferisk,
    "lifeActuary": with_lifeactuary,
    "heavylight": with_heavylight,
    "lifelib": with_lifelib,
}


def main() -> None:
    peers = {name: work for name, work in PEERS.items() if importlib.util.find_spec(name)}
    if absent := [name for name in PEERS if name not in peers]:
        show(f"Not installed: {', '.join(absent)}", "skipped")
    for kind in ("period", "generational") if peers else ():
        rates, work = death_rates(kind == "generational"), f"{MEMBERS:,} pensions, {kind} table"
        for name, peer in peers.items():
            np.testing.assert_allclose(peer(rates), ours(rates), rtol=1e-9, err_msg=name)
        works = [functools.partial(one, rates) for one in (ours, *peers.values())]
        own, *theirs = in_turns(*works, turns=5)
        for name, taken in zip(peers, theirs, strict=True):
            compare(work, own, taken, "20 times", name)


if __name__ == "__main__":
    main()
