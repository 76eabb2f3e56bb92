"""CP2022's paths in NumPy, for all scenarios at once, from the equations as they are published.

It takes the same draws as the kernel, so it too draws the fourth and fifth shock once a year.
"""

import numpy as np

from xlpension.markets.cp2022.model import PURPOSE
from xlpension.markets.draws import PAIRS, block_sizes

STEP = 1 / 12


def month(parameters, real_world, redone, states, draws, shift):
    """Return the next states, the states at which drifts are taken, and the first three shocks."""
    reversion, mean = parameters.reversion(real_world), parameters.mean(real_world)[:, None]
    loadings, slopes = parameters.loadings[:3, :3], parameters.variances[1, 1:3, None]
    speed, omega, v = reversion[0, 0], loadings[0, 0], states[0]
    kept = np.exp(-speed * STEP)
    expected = mean[0] * (1 - kept) + kept * v
    variance = omega**2 * (1 - kept) / speed * (v * kept + mean[0] * (1 - kept) / 2)
    c = 2 * expected**2 / variance
    square = c - 1 + np.sqrt(c * (c - 1))
    moved = expected * (np.sqrt(square) + draws[0]) ** 2 / (1 + square) - v
    at, shocks = states, np.empty_like(states)
    for last in (False, True)[not redone :]:
        change = (reversion * STEP) @ (mean - at)
        shocks[0] = (moved - change[0]) / omega
        np.multiply(np.sqrt(STEP + STEP * slopes * at[0]), draws[1:], out=shocks[1:])
        change += loadings @ shocks
        change[1] -= shift * STEP
        at = at if last else states + change / 2
    return states + change, at, shocks


def paths(parameters, fit, today, real_world, seed, scenarios, years):
    """Return the states by date, and by year the growth of equity, prices and the numeraire.

    The scenarios are those of whole blocks, with all mirror images in the second half.
    """
    streams = [
        np.random.Generator(np.random.SFC64([seed, block, PURPOSE]))
        for block in range(len(block_sizes(scenarios)))
    ]
    pairs, neutral = len(streams) * PAIRS, not real_world
    states, growth = np.empty((years + 1, 3, 2 * pairs)), np.empty((3, years, 2 * pairs))
    states[0], draws = today[:, None], np.empty((38, 2 * pairs))
    fixed, by_variance = parameters.covariances[:, [3, 4], [3, 4]][..., None]
    for year in range(years):
        for block, own in enumerate(streams):
            draws[:, block * PAIRS : (block + 1) * PAIRS] = own.standard_normal((38, PAIRS))
        np.negative(draws[:, :pairs], out=draws[:, pairs:])
        now, means, shocks = states[year], np.zeros((3, 2 * pairs)), np.zeros((5, 2 * pairs))
        for number, shift in enumerate(fit.shift[year] * neutral):
            own = draws[3 * number : 3 * number + 3]
            now, at, drawn = month(parameters, real_world, neutral, now, own, shift)
            means += at
            shocks[:3] += drawn
        means *= STEP
        shocks[3:] = np.sqrt(1 + parameters.variances[1, 3:, None] * means[0]) * draws[36:]
        logs = means[1:] - (fixed + by_variance * means[0]) / 2 + parameters.loadings[3:] @ shocks
        logs += parameters.premiums[:, None] * real_world
        logs[1] += fit.dutch_margin[year] - fit.price_shift[year] * neutral
        states[year + 1], growth[:2, year] = now, np.exp(logs)
        growth[2, year] = np.exp(means[1]) if neutral else 1.0
    return states, *growth


def in_pairs(values):
    """Return the scenarios in xlpension's order, each beside its mirror image."""
    return np.stack(np.split(values, 2, axis=-1), axis=-1).reshape(values.shape)
