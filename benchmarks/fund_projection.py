"""A fund projection on 100,000 members, and beside the same model in NumPy."""

import subprocess
import sys
import time

import numpy as np

from numpy_ftk import numpy_fund
from timing import compare, in_turns, show
from xlpension.contracts.ftk.contract import Ftk
from xlpension.contracts.fund import Fund
from xlpension.contracts.readings import levels
from xlpension.markets.draws import block_sizes
from xlpension.markets.market import Market
from xlpension.markets.model import REAL_WORLD
from xlpension.markets.simulation import scenario_outcomes
from xlpension.people.members import members_from
from xlpension.people.membership import Membership
from xlpension.valuation.fund_projection import fund_accounts, fund_paths, fund_pensions
from xlpension.valuation.funding_paths import Paths

YEARS = 60


def invented_members(count, seed=1):
    """Everyone has another age, so that no two members share a valuation."""
    draw = np.random.default_rng(seed)
    age = draw.triangular(21, 52, 99, count)
    status = np.where(age >= 68, "retired", draw.choice(["active", "deferred"], count))
    pension = 400 * (np.minimum(age, 68) - 20) * draw.lognormal(0, 0.4, count)
    return members_from(
        age,
        pension,
        partner_pension=0.7 * pension * (draw.random(count) < 0.8),
        salary=draw.lognormal(10.8, 0.3, count) * (status == "active"),
        sex=draw.choice(["male", "female"], count),
        status=status,
    )


def kernel_fund(contract, cohorts, scenarios):
    """What `numpy_fund` gives, from the product."""
    paths = contract.run(cohorts, scenarios, levels(cohorts, 0, scenarios.years))
    return np.stack([paths.funding_ratio, paths.read, paths.contributions(cohorts), paths.benefits])


def _ftk(scenarios):
    return Ftk(Fund(1.15), Market(rate=0.025, market="rates", scenarios=scenarios))


def _whole_study(members, scenarios):
    scheme, contract, paths = Membership(members=members), _ftk(scenarios), Paths(years=YEARS)
    fund_paths(contract, paths, scheme)
    fund_pensions(contract, paths, scheme)
    fund_accounts(contract, YEARS, scheme)


def _in_own_process(scenarios):
    """Prints the seconds, and the peak of memory in MB."""
    import resource

    _whole_study(invented_members(100), 10)
    members, start = invented_members(100_000), time.perf_counter()
    _whole_study(members, scenarios)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(time.perf_counter() - start, peak / (2**20 if sys.platform == "darwin" else 2**10))


def main():
    contract = _ftk(10_000)
    market, cohorts = (
        contract.market,
        contract.cohorts(Membership(members=invented_members(1000)), YEARS),
    )
    blocks = range(len(block_sizes(market.scenarios)))

    def with_kernels():
        model = lambda block: kernel_fund(contract, cohorts, block)  # noqa: E731
        return scenario_outcomes(model, market, REAL_WORLD, YEARS, 4 * (YEARS + 1))

    def with_numpy():
        parts = [numpy_fund(contract, cohorts, one) for one in joined]
        return np.concatenate(parts, axis=-1)[..., : market.scenarios]

    joined = _joined([market.block(REAL_WORLD, block, YEARS) for block in blocks])
    np.testing.assert_allclose(with_kernels(), with_numpy(), rtol=1e-6)
    work = f"FTK on a fund, 10,000 scenarios × {YEARS} years"
    compare(work, *in_turns(with_kernels, with_numpy, turns=5, each=0.3), "10 times")
    for scenarios, target in ((10_000, "10 s, 1 GB"), (100_000, "1 GB")):
        run = subprocess.run(
            [sys.executable, __file__, str(scenarios)], capture_output=True, text=True, check=True
        )
        taken, peak = map(float, run.stdout.split())
        show(
            f"Funding ratios, pensions and accounts: 100,000 members, {scenarios:,} scenarios, "
            f"{YEARS} years",
            f"{taken:.1f} s, {peak:,.0f} MB",
            target,
        )


def _joined(blocks, together=4):
    """NumPy is quickest on a few thousand scenarios at a time."""
    return [
        type(part[0])(
            part[0].level,
            part[0].loadings,
            *(
                np.concatenate([getattr(one, name) for one in part], axis=-1)
                for name in ("states", "excess", "inflation")
            ),
        )
        for part in (blocks[at : at + together] for at in range(0, len(blocks), together))
    ]


if __name__ == "__main__":
    _in_own_process(int(sys.argv[1])) if sys.argv[1:] else main()
