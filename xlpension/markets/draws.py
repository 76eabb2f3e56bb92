"""Random draws, in blocks of scenarios.

Each block has its own stream, so a draw depends only on the seed, the scenario and the year:
not on the number of threads, scenarios or years. Every odd scenario mirrors the one before it.

To 13 digits the draws are NumPy's `Generator(SFC64([seed, block, purpose])).standard_normal`. They
are made here because that takes a quarter of the time, and because NumPy does not promise to keep
its streams: a seed in a workbook must keep its scenarios.
"""

import math

import numpy as np
from numpy.typing import NDArray

from xlpension.core.arrays import Floats, Integers
from xlpension.core.kernels import inlined, kernel
from xlpension.core.lanes import aligned

BLOCK = 512
PAIRS = BLOCK // 2
RUN = 5
"""Blocks that are drawn, kept and handed to a thread together: less costs more than it saves."""
Stream = NDArray[np.uint64]
_State = tuple[np.uint64, np.uint64, np.uint64, np.uint64]
_word, _HALF = np.uint64, 2**32 - 1
_TAIL = 3.654152885361009  # where the tail starts, for 256 layers
_PER_TAIL = 1 / _TAIL


def _ziggurat() -> tuple[Floats, Integers, Floats]:
    """Return the layers of equal area under the normal density (Marsaglia and Tsang 2000).

    These are each layer's width per step of 52 bits, the steps that lie wholly under the density,
    and the density at its edge. The first two are repeated for draws below zero.
    """

    def density(x: float) -> float:
        return math.exp(-x * x / 2)

    area = _TAIL * density(_TAIL) + math.sqrt(math.pi / 2) * math.erfc(_TAIL / math.sqrt(2))
    edges = [_TAIL]
    for _ in range(254):
        edges.insert(0, math.sqrt(-2 * math.log(area / edges[0] + density(edges[0]))))
    widths, inner = np.array([area / density(_TAIL), *edges]), np.array([_TAIL, 0, *edges[:-1]])
    cores = np.tile(inner / widths * 2**52, 2).astype(np.int64)
    return np.concatenate([widths, -widths]) / 2**52, cores, np.array([1, *map(density, edges)])


_WIDTHS, _CORES, _HEIGHTS = _ziggurat()


def block_sizes(scenarios: int) -> list[int]:
    return [min(BLOCK, scenarios - first) for first in range(0, scenarios, BLOCK)]


def runs_of(scenarios: int, run: int = RUN) -> list[range]:
    blocks = range(len(block_sizes(scenarios)))
    return [blocks[first : first + run] for first in blocks[::run]]


@inlined
def _hashed(value: int, key: int, step: int) -> tuple[int, int]:
    """32 bits, and the key for the next."""
    following = key * step & _HALF
    value = (value ^ key) * following & _HALF
    return value ^ value >> 16, following


@kernel
def stream(seed: int, block: int, purpose: int) -> Stream:
    """The state of a generator, which `fill_normal` moves on, as NumPy's SeedSequence sets it."""
    pool = np.array(
        [seed & _HALF, seed >> 32, block, purpose] if seed > _HALF else [seed, block, purpose, 0]
    )
    key = 0x43B0D7E5
    for word in range(4):
        pool[word], key = _hashed(pool[word], key, 0x931E8875)
    for source in range(4):
        for word in range(4):
            if word != source:
                other, key = _hashed(pool[source], key, 0x931E8875)
                mixed = 0xCA01F9DD * pool[word] - 0x4973F715 * other & _HALF
                pool[word] = mixed ^ mixed >> 16
    words, key = np.zeros(4, np.uint64), 0x8B51F9DD
    for word in range(6):
        half, key = _hashed(pool[word % 4], key, 0x58F38DED)
        words[word // 2] |= _word(half) << _word(word % 2 * 32)
    state = words[0], words[1], words[2], _word(1)
    for _ in range(12):
        state = _next(state)[1]
    words[0], words[1], words[2], words[3] = state
    return words


@kernel
def pair_draws(seed: int, block: int, purpose: int, years: int) -> Floats:
    """Standard normal draws: a row per year, and a column per pair of scenarios."""
    draws = aligned((years, PAIRS))
    fill_normal(stream(seed, block, purpose), draws.reshape(-1))
    return draws


@inlined
def _next(state: _State) -> tuple[np.uint64, _State]:
    """64 random bits, by Doty-Humphrey's Small Fast Chaotic generator."""
    a, b, c, count = state
    bits, turned = a + b + count, c << _word(24) | c >> _word(40)
    return bits, (b ^ b >> _word(11), c + (c << _word(3)), turned + bits, count + _word(1))


@inlined
def _uniform(state: _State) -> tuple[float, _State]:
    bits, state = _next(state)
    return np.int64(bits >> _word(11)) * 2.0**-53, state


@inlined
def _at_edge(layer: np.int64, place: np.int64, state: _State) -> tuple[float, _State]:
    """A draw beyond its layer's core: not a number if it is rejected."""
    level, draw = layer % 256, place * _WIDTHS[layer]
    if level:
        up, state = _uniform(state)
        height = (_HEIGHTS[level - 1] - _HEIGHTS[level]) * up + _HEIGHTS[level]
        return draw if height < math.exp(-0.5 * draw * draw) else math.nan, state
    beyond, room = 0.0, 0.0
    while room <= beyond * beyond:
        across, state = _uniform(state)
        up, state = _uniform(state)
        beyond, room = -_PER_TAIL * math.log1p(-across), -2 * math.log1p(-up)
    return (_TAIL + beyond) * (1 - place // 256 % 2 * 2), state


@kernel
def fill_normal(stream: Stream, draws: Floats) -> None:
    state = stream[0], stream[1], stream[2], stream[3]
    for index in range(len(draws)):
        while True:
            bits, state = _next(state)
            layer, place = np.int64(bits & _word(511)), np.int64(bits << _word(3) >> _word(12))
            if place < _CORES[layer]:  # all but one draw in seventy
                draws[index] = place * _WIDTHS[layer]
                break
            draws[index], state = _at_edge(layer, place, state)
            if not math.isnan(draws[index]):
                break
    stream[0], stream[1], stream[2], stream[3] = state
