"""How near the kernels come, on one core, to what that core can calculate or move.

The limits are measured in turns with each kernel: arithmetic by a loop that never leaves the
registers, and memory by NumPy's copy of an array that is as large as the kernel's data.
"""

import dataclasses
import functools

import numpy as np

from fund_projection import invented_members
from interpreting import interpreted, last_call
from personal_pension import GLIDE, Case
from timing import in_turns, show
from xlpension.basis import payment_kernels
from xlpension.basis.curve import Curve
from xlpension.basis.payments import Basis, Payments, annuities
from xlpension.contracts.ftk import kernel as ftk_kernel
from xlpension.contracts.ftk.contract import Ftk
from xlpension.contracts.fund import Fund
from xlpension.contracts.personal import account
from xlpension.contracts.personal.strategies import schedule_of
from xlpension.contracts.readings import levels
from xlpension.contracts.stylised import nftk_kernel
from xlpension.contracts.stylised.nftk import Nftk
from xlpension.contracts.wtp import kernel as wtp_kernel
from xlpension.contracts.wtp.contract import Solidarity
from xlpension.core.kernels import kernel
from xlpension.core.lanes import LANES, load, store
from xlpension.files import text_kernels
from xlpension.markets import draws, percentiles, rates
from xlpension.markets.market import Market
from xlpension.markets.model import REAL_WORLD, RISK_NEUTRAL
from xlpension.people.members import members_from
from xlpension.people.membership import Membership
from xlpension.valuation.provision import liabilities
from xlpension_udfs.functions.choices import PERSONAL_PLAN
from xlpension_udfs.inputs.cells import Place
from xlpension_udfs.inputs.settings import Settings

_ROUNDS = 100_000
_PER_DRAW = 14  # operations: nine for its bits, and five to place it in its layer
_PER_PAYMENT = 10  # operations: its time, survival to it, its discount and the sum


@kernel
def _multiply_add(rows, factor):
    a, b, c = load(rows, 0), load(rows, 1), load(rows, 2)
    for _ in range(_ROUNDS):
        a, b, c = a * factor + factor, b * factor + factor, c * factor + factor
    store(a + b + c, rows, 3)


@kernel
def _with_adders(rows, factor):
    """Some processors can add beside their multiplying."""
    a, b, c, d = load(rows, 0), load(rows, 1), load(rows, 2), load(rows, 3)
    for _ in range(_ROUNDS):
        a, b, c, d = a * factor + factor, b * factor + factor, c + factor, d + factor
    store(a + b + c + d, rows, 4)


def against_arithmetic(name, work, count):
    rows = np.ones((5, LANES))
    own, *probes = in_turns(work, lambda: _multiply_add(rows, 0.5), lambda: _with_adders(rows, 0.5))
    peak = 6 * LANES * _ROUNDS / min(probes)
    measured = f"{count / own / 1e9:.1f} of {peak / 1e9:.0f} billion operations a second"
    show(name, f"{measured}: {count / own / peak:.0%}")


def against_memory(name, work, moved):
    source, target = np.ones((2, moved // 2), np.uint8)
    own, copy = in_turns(work, lambda: np.copyto(target, source))
    show(name, f"{moved / own / 1e9:.1f} of {moved / copy / 1e9:.0f} GB a second: {copy / own:.0%}")


def in_lanes(name, module, kernel_name, run, times=1):
    """`run(narrow)` calls the kernel once: on all scenarios, or on a part that is `times` less."""
    compiled, whole = last_call(module, kernel_name, lambda: run(False))
    _, count = interpreted(compiled, *last_call(module, kernel_name, lambda: run(True))[1])
    against_arithmetic(name, lambda: compiled(*whole), times * count)


def contracts():
    excess = Market().returns_of(RISK_NEUTRAL, range(draws.RUN), 76)
    blocks, times = (excess, excess[:1, :, :LANES].copy()), excess[:, 0].size // LANES
    totals = Nftk().benefit_totals(0, 76)
    in_lanes(
        "nFTK", nftk_kernel, "project", lambda narrow: totals(blocks[narrow], 10**6, LANES), times
    )
    schedule = schedule_of(
        PERSONAL_PLAN.of(Settings(Case().settings | {"strategy": GLIDE}, Place()))
    )
    life = lambda narrow: account.benefits(blocks[narrow], schedule)  # noqa: E731
    in_lanes("Personal account", account, "_project", life, times)

    market = Market(rate=0.025, market="rates")
    whole, fields = market.block(REAL_WORLD, 0, 30), ("states", "excess", "inflation")
    part = dataclasses.replace(whole, **{one: getattr(whole, one)[..., :LANES] for one in fields})
    for contract, module in ((Ftk, ftk_kernel), (Solidarity, wtp_kernel)):
        fund = contract(Fund(1.15), market)
        cohorts = fund.cohorts(Membership(members=invented_members(1000)), whole.years)

        def run(narrow, fund=fund, cohorts=cohorts):
            return fund.run(cohorts, (whole, part)[narrow], levels(cohorts, 0, whole.years))

        in_lanes(f"A fund: {fund.title}", module, "project", run, whole.size // LANES)
    in_lanes("Rate paths", rates, "_paths", lambda _: market.block(REAL_WORLD, 0, 100))


def others():
    stream, drawn = draws.stream(1, 0, 0), np.empty(2**15)
    work = functools.partial(draws.fill_normal, stream, drawn)
    against_arithmetic("Normal draws", work, _PER_DRAW * len(drawn))

    draw = np.random.default_rng(1)
    ages, basis = draw.uniform(68, 95, 512), Basis(payments=Payments(12))
    paid, values = annuities(basis, "male", ages, 0 * ages), np.zeros((len(ages), 1))
    given = paid.pattern, Curve.of(0.025).segments, paid.people, values
    count = _PER_PAYMENT * 12 * (len(paid.pattern.rates) - ages).sum()
    against_arithmetic("Annuities", lambda: payment_kernels.present_values(*given), count)

    fund = members_from(draw.integers(240, 1140, 10**6) / 12, 1e4)
    columns = 5 * 8 + 2 + 8  # bytes of a member that are read, and of the value
    against_memory("Grouping members", lambda: liabilities(fund, 0.025), columns * len(fund))
    outcomes, ranks = draw.lognormal(size=(33, 10_000)), np.array([500, 5000, 9500])
    against_memory("Percentiles", lambda: percentiles._ranked(outcomes, ranks), outcomes.nbytes)
    lines = bytearray(b"00012345;M;1-2-1960;Actief;12.345,67\n" * 10**6)
    text, rows = np.frombuffer(lines, np.uint8), np.empty((2, 10**6 + 2), int)

    sizes = np.empty_like(text)

    def split():
        return text_kernels.split_fields(text.copy(), ord(";"), 0, *rows, sizes)

    against_memory("Splitting CSV", split, 2 * text.nbytes)


def main():
    contracts()
    others()


if __name__ == "__main__":
    main()
