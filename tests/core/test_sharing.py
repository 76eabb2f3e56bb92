"""Sharing out work over threads, memos, and grouping rows."""

import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as some

from xlpension.core import kernels
from xlpension.core.arrays import distinct_rows
from xlpension.core.kernels import share_out
from xlpension.core.memo import ArrayArgument, memoised
from xlpension.markets.market import Market


@pytest.fixture
def pool(monkeypatch):
    with ThreadPoolExecutor(2) as own:
        monkeypatch.setattr(kernels, "_THREADS", 3)
        monkeypatch.setattr(kernels, "_POOL", own)
        yield own


def test_results_come_in_order_and_few_wait(pool):
    started = []
    for index, found in enumerate(share_out(lambda one: started.append(one) or -one, range(500))):
        assert found == -index
        assert len(started) <= index + kernels._AT_ONCE
    assert sorted(started) == list(range(500))
    assert not list(share_out(abs, []))


def test_pieces_run_side_by_side_under_the_callers_error_handling(pool):
    together = threading.Barrier(3, timeout=60)

    def work(_):
        together.wait()
        return np.geterr()["divide"]

    with np.errstate(divide="raise"):
        assert list(share_out(work, range(3))) == ["raise"] * 3


def test_the_first_failure_comes_out_in_its_turn(pool):
    def work(piece):
        if piece in (20, 22):
            raise ValueError(piece)
        return piece

    for _ in range(50):
        found = []
        with pytest.raises(ValueError, match="20"):
            found.extend(share_out(work, range(99)))
        assert found == list(range(20))


def test_work_goes_on_if_the_pool_is_busy_or_it_shares_out_more(pool):
    def nested(piece):
        return sum(share_out(abs, range(piece)))

    expected, free = [one * (one - 1) // 2 for one in range(30)], threading.Event()
    assert list(share_out(nested, range(30))) == expected
    busy = [pool.submit(free.wait, 60) for _ in range(2)]
    assert list(share_out(nested, range(30))) == expected
    assert not any(one.done() for one in busy)
    free.set()


def test_a_memo_forgets_the_oldest_beyond_its_bound():
    made = []
    array = memoised(megabytes=1)(lambda key, size: made.append(key) or np.empty(size, np.uint8))
    for key in "abcacd" + "ab":
        array(key, 300_000)
    array("large", 2**21), array("large", 2**21)
    assert made == [*"abcdb", "large", "large"]


def test_a_memo_follows_the_content_of_its_arguments():
    @dataclass
    class Changing:
        value: float

    counted = iter(range(99))
    number = memoised(megabytes=1)(lambda _: next(counted))
    market, changing, values = Market(), Changing(1.0), np.ones(3)
    first = [number(market), number(changing), number(ArrayArgument(values))]
    assert [number(Market()), number(Changing(1.0)), number(ArrayArgument(np.ones(3)))] == first
    changing.value = values[2] = 2.0
    others = replace(market, rates=replace(market.rates, term_premium=0.01)), changing
    assert [*map(number, others), number(ArrayArgument(values))] == [3, 4, 5]


@given(some.integers(1, 7), some.sampled_from([0, 1, 2, 50, 9000]), some.sampled_from([1, 3, 5000]))
def test_distinct_rows_are_those_that_sorting_finds(width, count, kinds):
    columns = np.random.default_rng(count).integers(0, kinds, (width, count)) / 12
    first, group = distinct_rows(*columns)
    assert list(first) == sorted(np.unique(columns, axis=1, return_index=True)[1])
    np.testing.assert_array_equal(columns[:, first[group]], columns)
