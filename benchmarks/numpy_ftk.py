"""Today's FTK on a fund in plain NumPy. It shares only the cohorts' cash flows, the scenarios and
the required funding ratio with xlpension."""

import numpy as np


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


def _critical_for_a_plan(contract, vev, full, growth, net, change):
    """Back from the last year, in which the policy ratio must reach required own funds."""
    rules, grown = contract.rules, growth / (1 + change)
    inflation = contract.market.inflation * rules.indexation * contract.ftk.plan_indexation
    ratio = (24 * vev - 13 * grown * net) / (13 * grown + 11)
    for _ in range(rules.recovery_years - 1):
        none, whole = (ratio * (1 + rise) / grown - net for rise in (0, inflation))
        low, high = ((13 * grown * (one + net) + 11 * one) / 24 for one in (none, whole))
        share = (low - rules.indexation_threshold) / np.maximum(full - (high - low), 1e-12)
        ratio = none + np.clip(share, 0, 1) * (whole - none)
    return ratio


def _adjustment(contract, vev, left, ratio, policy, below, outlook, owed, prices, backlog):
    """The factor on all rights, and the cut to the MVEV. `owed` is over the liabilities."""
    rules, ftk, inflation = contract.rules, contract.ftk, contract.market.inflation
    rise = np.maximum(prices - 1, 0) * rules.indexation
    threshold = rules.indexation_threshold
    rate, full = _future_proof_rate(
        owed, policy - threshold, inflation, 1 / (1 + ftk.expected_return)
    )
    spare = np.maximum(policy - np.maximum(threshold + full, vev), 0)
    spare *= rules.catch_up_share * (rules.catch_up and rules.indexation)
    if left >= 0:
        floored, target = np.maximum(ratio, 0.9), ftk.target_funding_ratio
        gap = np.minimum(floored / _critical(target, left, *outlook) - 1, 0)
        cut = ratio / floored * (1 + gap / (left + 1 if target == 0.95 else 1))
        most = np.where(policy >= 1.05, np.maximum(ratio / max(1.05, target), 1), 1)
        raised = np.minimum(1 + rise, most)
        raised = np.minimum(np.maximum(raised, np.minimum(raised + spare, backlog)), most)
        return np.where(cut < 1, cut, raised), 0 * ratio
    raised = 1 + rate / inflation * rise
    raised = np.maximum(raised, np.minimum(raised + spare, backlog))
    critical = _critical_for_a_plan(contract, vev, full, *outlook)
    short = (policy < vev) & (ratio < critical) & rules.recovery_cut
    factor = np.where(short, 1 + (ratio / critical - 1) / rules.recovery_years, raised)
    due = (below >= rules.mvev_observations) & (ratio < rules.mvev - 1e-12) & rules.mvev_cut
    return np.where(due, 1, factor), np.where(due, 1 - ratio / rules.mvev, 0)


def _by_term(cohorts, curve, date, rights, factors):
    """[term, scenario]: the factors of pots with so many `rights` each, for the whole fund."""
    payments = np.vstack([cohorts.pensions, cohorts.unit])[:, date:]
    discount = curve.discount(date + np.arange(1, payments.shape[1]))
    means = []
    for size, factor in (
        (payments[:, 0], factors[:, 0]),
        (payments[:, 1:] @ discount, factors[:, 1]),
    ):
        means.append((size @ (rights * factor) + 1e-200) / (size @ rights + 1e-200))
    return np.array(means)[np.minimum(np.arange(cohorts.terms[date]), 1)]


def _project(contract, cohorts, scenarios, lives=None):
    """In euros: series by date, and the price at the last date of what one right pays later."""
    fund, rules, policy_of = contract.fund, contract.rules, contract.contributions
    size, loading, steps = scenarios.size, 1 + cohorts.cost_loading, rules.cut_years
    vev, fee = contract.required_funding_ratio(cohorts), contract.investment_costs
    owed = np.outer(loading * cohorts.pensions.sum(axis=0), np.ones(size))
    phased = np.ones((scenarios.years + steps + 1, size))  # one of today's rights, by date
    final, full, prices = np.ones(size), np.full(size, 1 + rules.backlog), np.ones(size)
    below = np.full(size, rules.years_below * (fund.funding_ratio < rules.mvev))
    result, costs = np.empty((6, scenarios.years + 1, size)), []
    assets = ratio = carried = cash = None
    alive, hedged = np.ones((1, 1)), 1.0
    rights = np.repeat([1.0, 0.0], len(cohorts))[:, None] * np.ones(size)

    for date in range(scenarios.years + 1):
        terms = cohorts.terms[date]
        level = scenarios.level[date, :terms, None]
        bonds = np.exp(level + scenarios.loadings[:terms] @ scenarios.states[date])
        due, soon = owed[date : date + terms], phased[date : date + steps]
        new = loading * cohorts.new_payments[date, date : date + terms]
        favour = (soon / final - 1)[:terms]  # accrual counts as if spread cuts had run out
        value = np.einsum("hs,hs->s", due, bonds)
        price = new @ bonds + new[:steps] @ (bonds[:steps] * favour)
        usual = value
        if lives is not None:
            accrual = np.append(np.zeros(len(cohorts)), cohorts.accrual[:, date])[:, None]
            alive, anew = (
                _by_term(cohorts, contract.market.curve, date, one, lives[date])
                for one in (rights, accrual)
            )
            value = np.einsum("hs,hs->s", due * alive, bonds)
            price = new @ (bonds * anew) + new[:steps] @ ((bonds * anew)[:steps] * favour)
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
            assets += fund.hedge * hedged * (usual - carried * cash)
            policy = (13 * assets / value + 11 * ratio) / 24
            below = np.where(policy < rules.mvev - 1e-12, below + 1, 0)
            full = full * np.maximum(scenarios.inflation[date - 1], 1)
            long = scenarios.level[date, 10] + scenarios.loadings[10] @ scenarios.states[date]
            rate_of_bonds = np.exp(-long / 10)
            expected = fund.equity * (1 + contract.ftk.expected_return) - max(fee - 0.002, 0)
            expected += (1 - fund.equity) * (rate_of_bonds - 0.002)
            outlook = (
                expected / rate_of_bonds,
                (paid_in - due[0] * alive[0]) / value,
                (price * prices - due[0] * alive[0]) / value,
            )
            factor, cut = _adjustment(
                contract,
                vev,
                contract.ftk.transition_years - date,
                assets / value,
                policy,
                below,
                outlook,
                due / value if lives is None else due * alive / value,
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
                due[:, hit] * (bonds if lives is None else bonds * alive)[:, hit] * borne[:terms]
            ).sum(0)
            at_once = depth > 0.9
            depth, borne = np.where(at_once, cut[hit], depth), np.maximum(borne, at_once)
            due[:, hit] *= 1 - depth * borne[:terms]
            phased[date:, hit] *= 1 - depth * borne[: len(phased) - date]
            final[hit] *= 1 - depth

        ratio, cash = assets / value, 1 / bonds[1]
        due += np.outer(new, prices)
        due[:steps] += new[:steps, None] * prices * (soon / final - 1)[:terms]
        carried = np.einsum("hs,hs->s", due[1:], bonds[1:])
        if lives is not None:
            rights = rights + accrual * prices / final
            alive = _by_term(cohorts, contract.market.curve, date, rights, lives[date])
            hedged = alive[1]
        paid = due[0] * alive[0]
        result[:4, date] = ratio, soon[0], paid_in + np.zeros(size), paid / loading
        result[4:, date] = rate * prices, prices / final
        assets = assets - fee * np.maximum(assets, 0) + paid_in - paid
    return result, bonds * phased[np.minimum(date + np.arange(terms), len(phased) - 1)]


def numpy_fund(contract, cohorts, scenarios, lives=None):
    """[date, scenario] of the funding ratio, today's pension, contributions and benefits.

    With longevity risk, `lives[date]` has each pot's factors on that date's and on later payments.
    """
    return _project(contract, cohorts, scenarios, lives)[0][:4]


def net_values(contract, cohorts, scenarios):
    """[cohort, scenario]: discounted pensions and closing rights, less discounted contributions."""
    (_, paying, _, _, per_base, bought), closing = _project(contract, cohorts, scenarios)
    years, deflators = scenarios.years, scenarios.deflators
    # What 1 due at each date is worth today; then what 1 of accrual is, for each year's own.
    worth = np.vstack([paying[:-1] * deflators[:-1], closing * deflators[-1]])
    net = cohorts.pensions[:, : len(worth)] @ worth
    net -= cohorts.base[:, :years] @ (per_base * deflators)[:-1]
    rest = cohorts.unit[:, years : len(worth)] @ worth[years:]
    for date in reversed(range(years)):
        paid, accruing = map(np.flatnonzero, (cohorts.unit[:, date], cohorts.accrual[:, date]))
        rest[paid] += cohorts.unit[paid, date, None] * worth[date]
        net[accruing] += cohorts.accrual[accruing, date, None] * bought[date] * rest[accruing]
    return net
