"""Longevity risk: the run-off value of 100,000 members, and what it adds to a fund projection."""

import functools
import subprocess
import sys
import time

from fund_projection import invented_members
from members import peak_memory
from timing import in_ms, in_turns, show
from xlpension.basis.payments import Basis, Payments
from xlpension.contracts.ftk.contract import Ftk
from xlpension.contracts.fund import Fund
from xlpension.contracts.readings import levels
from xlpension.contracts.whole_fund import Longevity
from xlpension.contracts.wtp.contract import Solidarity
from xlpension.markets.market import Market
from xlpension.markets.model import REAL_WORLD
from xlpension.people.membership import Membership
from xlpension.people.rights import Rights
from xlpension.valuation.longevity_risk import RunOffRisk, longevity_risk

MONTHLY = Basis(payments=Payments(frequency=12))
YEARS = 100


def _run_off(micro: bool) -> None:
    """Prints the seconds, the seconds of all threads together, and the peak of memory."""
    terms = RunOffRisk(micro_longevity=micro)
    longevity_risk(Rights(invented_members(10), MONTHLY), 0.025, 4, 1, terms)  # the kernels
    rights = Rights(invented_members(100_000), MONTHLY)
    start, used = time.perf_counter(), time.process_time()
    longevity_risk(rights, 0.025, 10_000, 1, terms)
    taken, used = time.perf_counter() - start, time.process_time() - used
    print(f"{taken:.1f} s ({used:.1f} s of processor time), {peak_memory()}")


def main() -> None:
    for micro in ("", "micro"):
        done = subprocess.run(
            [sys.executable, __file__, "run", micro], capture_output=True, check=True
        )
        show(
            "Longevity risk: 10,000 scenarios, 100,000 members who all differ, paid monthly"
            + ", with micro longevity" * bool(micro),
            done.stdout.decode().strip(),
            "5 s, 1 GB",
        )
    people, market = Membership(members=invented_members(1000)), Market(rate=0.025, market="rates")
    block = market.block(REAL_WORLD, 0, YEARS)
    for kind in (Ftk, Solidarity):
        contract = kind(Fund(1.15), market, longevity=Longevity(True))
        plain = contract.cohorts(people, YEARS)
        both, readings = (plain, contract.with_longevity(plain, people)), levels(plain, 0, YEARS)
        runs = (functools.partial(contract.run, one, block, readings) for one in both)
        off, on = in_turns(*runs, turns=5)
        show(
            f"{contract.title}, 512 scenarios of {YEARS} years",
            f"{in_ms(off)}; with longevity risk {in_ms(on)}",
        )


if __name__ == "__main__":
    _run_off(bool(sys.argv[2])) if sys.argv[1:] else main()
