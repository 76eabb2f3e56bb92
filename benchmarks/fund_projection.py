"""A fund projection on 100,000 members, and beside the same model in NumPy."""

import subprocess
import sys
import time

import numpy as np

from timing import seconds, show
from xlpension.basis.members import members_from
from xlpension.basis.scheme import Scheme
from xlpension.contracts.ftk import Ftk
from xlpension.contracts.fund import Fund
from xlpension.contracts.readings import levels
from xlpension.core.memo import forget_all
from xlpension.markets.draws import block_sizes
from xlpension.markets.market import REAL_WORLD, Market
from xlpension.markets.simulation import scenario_mean, scenario_outcomes
from xlpension.transition.fund_results import fund_accounts, fund_paths, fund_pensions
from xlpension.transition.funding_paths import Paths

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


def _future_proof_rate(owed, room, inflation, discount):
    """By Newton's method, only where the surplus pays for some but not all indexation."""
    terms = np.arange(len(owed))
    bare = discount**terms @ owed
    full = (discount * (1 + inflation)) ** terms @ owed - bare
    rate = inflation * np.clip(room / full, 0, 1)
    some = np.flatnonzero((room > 0) & (room < full))
    due, aim, guess = owed[:, some], (bare + room)[some], rate[some]
    for _ in range(4):
        factor, total, slope = discount * (1 + guess), 0.0, 0.0
        for payment in due[::-1]:
            slope, total = slope * factor + total, total * factor + payment
        guess = guess - np.log(total / aim) * total / (slope * discount)
    rate[some] = guess
    return rate, full


def _critical(aim, years, growth, net, change):
    kept = (1 + change) / growth
    return aim * kept**years - net * sum(kept**year for year in range(years))


def _adjustment(contract, vev, left, ratio, policy, below, outlook, owed, prices, backlog):
    """The factor on all rights, and the cut to the MVEV. `owed` is over the liabilities."""
    rules, ftk, inflation = contract.rules, contract.ftk, contract.market.inflation
    rise = np.maximum(prices - 1, 0) * rules.indexation
    if left >= 0:
        floored = np.maximum(ratio, 0.9)
        gap = np.minimum(floored / _critical(ftk.target_funding_ratio, left, *outlook) - 1, 0)
        cut = ratio / floored * (1 + gap / (left + 1))
        room = np.maximum(ratio / max(1.05, ftk.target_funding_ratio) - 1, 0)
        return np.where(cut < 1, cut, 1 + np.minimum(rise, room) * (policy >= 1.05)), 0 * ratio
    threshold = rules.indexation_threshold
    rate, full = _future_proof_rate(
        owed, policy - threshold, inflation, 1 / (1 + ftk.expected_return)
    )
    raised = 1 + rate / inflation * rise
    spare = np.maximum(policy - np.maximum(threshold + full, vev), 0)
    spare *= rules.catch_up_share * (rules.catch_up and rules.indexation)
    raised = np.maximum(raised, np.minimum(raised + spare, backlog))
    critical = _critical(vev, rules.recovery_years, *outlook)
    short = (policy < vev) & (ratio < critical) & rules.recovery_cut
    factor = np.where(short, 1 + (ratio / critical - 1) / rules.recovery_years, raised)
    due = (below >= rules.mvev_observations) & (ratio < rules.mvev - 1e-12) & rules.mvev_cut
    return np.where(due, 1, factor), np.where(due, 1 - ratio / rules.mvev, 0)


def numpy_fund(contract, cohorts, scenarios):
    """Contract ftk in NumPy and in euros: [date, scenario] of the funding ratio, today's pension,
    contributions and benefits."""
    fund, rules, policy_of = contract.fund, contract.rules, contract.contributions
    size, loading, steps = scenarios.size, 1 + cohorts.cost_loading, rules.cut_years
    vev, fee = contract.required_funding_ratio(cohorts), contract.investment_costs
    owed = np.outer(loading * cohorts.pensions.sum(axis=0), np.ones(size))
    phased = np.ones((scenarios.years + steps + 1, size))  # one of today's rights, by date
    final, full, prices = np.ones(size), np.full(size, 1 + rules.backlog), np.ones(size)
    below = np.full(size, rules.years_below * (fund.funding_ratio < rules.mvev))
    result, costs = np.empty((4, scenarios.years + 1, size)), []
    assets = ratio = carried = cash = None

    for date in range(scenarios.years + 1):
        terms = cohorts.terms[date]
        level = scenarios.level[date, :terms, None]
        bonds = np.exp(level + scenarios.loadings[:terms] @ scenarios.states[date])
        due, soon = owed[date : date + terms], phased[date : date + steps]
        new = loading * cohorts.new_payments[date, date : date + terms]
        favour = (soon / final - 1)[:terms]  # accrual counts as if spread cuts had run out
        value = np.einsum("hs,hs->s", due, bonds)
        price = new @ bonds + new[:steps] @ (bonds[:steps] * favour)
        base = cohorts.base[:, date].sum()
        cost = fund.contribution_ratio * price / base if base else 0 * price
        costs = [*(costs or [cost] * policy_of.contribution_years), cost]
        rate = {
            "cost_covering": cost,
            "fixed": costs[0],
            "smoothed": sum(costs[-policy_of.contribution_years :]) / policy_of.contribution_years,
        }[policy_of.contribution_policy]
        rate = rate if policy_of.contribution_rate is None else policy_of.contribution_rate
        if date:
            prices = prices * scenarios.inflation[date - 1]
        paid_in = rate * base * prices

        if date == 0:
            assets = fund.funding_ratio * value
        else:
            equity = fund.equity * np.maximum(assets, 0)
            assets = (assets - equity) * cash + equity * cash * scenarios.excess[date - 1]
            assets += fund.hedge * (value - carried * cash)
            policy = (13 * assets / value + 11 * ratio) / 24
            below = np.where(policy < rules.mvev - 1e-12, below + 1, 0)
            full = full * np.maximum(scenarios.inflation[date - 1], 1)
            long = scenarios.level[date, 10] + scenarios.loadings[10] @ scenarios.states[date]
            premium = np.maximum((1 + contract.ftk.expected_return) * np.exp(long / 10) - 1, 0)
            outlook = (
                (1 + fund.equity * premium) * (1 - fee),
                (paid_in - due[0]) / value,
                (price * prices - due[0]) / value,
            )
            factor, cut = _adjustment(
                contract,
                vev,
                contract.ftk.transition_years - date,
                assets / value,
                policy,
                below,
                outlook,
                due / value,
                scenarios.inflation[date - 1],
                full / final,
            )
            due *= factor
            phased *= factor
            final, value = final * factor, value * factor * (1 - cut)
            hit = np.flatnonzero(cut)
            below[hit] = 0
            borne = np.minimum(np.arange(1, len(owed) + 1) / steps, 1)[:, None]
            depth = (value * cut / (1 - cut))[hit] / (
                due[:, hit] * bonds[:, hit] * borne[:terms]
            ).sum(0)
            due[:, hit] *= 1 - depth * borne[:terms]
            phased[date:, hit] *= 1 - depth * borne[: len(phased) - date]
            final[hit] *= 1 - depth

        ratio, cash = assets / value, 1 / bonds[1]
        due += np.outer(new, prices)
        due[:steps] += new[:steps, None] * prices * (soon / final - 1)[:terms]
        carried = np.einsum("hs,hs->s", due[1:], bonds[1:])
        result[:, date] = ratio, soon[0], paid_in + np.zeros(size), due[0] / loading
        assets = assets - fee * np.maximum(assets, 0) + paid_in - due[0]
    return result


def kernel_fund(contract, cohorts, scenarios):
    """What `numpy_fund` gives, from the product."""
    paths = contract.run(cohorts, scenarios, levels(cohorts, 0, scenarios.years))
    return np.stack([paths.funding_ratio, paths.read, paths.contributions(cohorts), paths.benefits])


def _ftk(scenarios):
    return Ftk(Fund(1.15), Market(rate=0.025, market="rates", scenarios=scenarios))


def _whole_study(members, scenarios):
    scheme, contract, paths = Scheme(members=members), _ftk(scenarios), Paths(years=YEARS)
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
        contract.cohorts(Scheme(members=invented_members(1000)), YEARS),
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
    ours, theirs = seconds(with_kernels), seconds(with_numpy, runs=3)
    show(
        f"FTK on a fund, 10,000 scenarios × {YEARS} years, against NumPy",
        f"{ours * 1e3:.0f} ms against {theirs * 1e3:.0f} ms: {theirs / ours:.1f} times",
        "10 times",
    )
    paths = seconds(
        lambda: scenario_mean(lambda one: one.equity[-1] * one.prices[-1], market, REAL_WORLD, 100),
        forget_all,
    )
    show("Rates, inflation and equity, 10,000 scenarios × 100 years", f"{paths * 1e3:.0f} ms")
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
