"""All memos together stay within one budget."""

import weakref

import numpy as np

from xlpension.core import memo
from xlpension.files.source import RangeSource


def test_the_longest_unused_result_of_any_memo_makes_room(monkeypatch):
    monkeypatch.setenv("XLPENSION_MEMORY", "4")
    monkeypatch.setattr(memo, "_stores", [])
    made = []

    def megabyte(name):
        made.append(name)
        return np.zeros(2**17)

    one, other = (memo.memoised(megabytes=100)(megabyte) for _ in range(2))
    one("a"), other("b"), other("c"), one("a"), one("d")
    assert memo.held() <= 4 * 2**20
    one("a"), other("c"), one("d"), other("b")
    assert made == ["a", "b", "c", "d", "b"]


def test_a_result_beyond_the_budget_is_given_but_not_kept(monkeypatch):
    monkeypatch.setenv("XLPENSION_MEMORY", "1")
    monkeypatch.setattr(memo, "_stores", [])
    assert len(memo.memoised(megabytes=100)(np.zeros)(2**18)) == 2**18
    assert memo.held() == 0


def test_what_a_result_keeps_alive_counts_once(monkeypatch):
    monkeypatch.setattr(memo, "_stores", [])
    whole = np.zeros(2**17)
    memo.memoised(megabytes=100)(lambda: (whole[:1], whole[1:2]))()
    assert 2**20 <= memo.held() < 1.01 * 2**20


def test_a_memo_does_not_keep_the_cells_that_it_has_read(monkeypatch):
    monkeypatch.setattr(memo, "_stores", [])
    read = memo.memoised(megabytes=1)(lambda *_: object())
    source = RangeSource("members", [["age"], [40.0]])
    first, alive = read(source, (source,)), weakref.ref(source)
    source = RangeSource("members", [["age"], [40.0]])
    assert alive() is None
    assert read(source, (source,)) is first
    assert read(RangeSource("members", [["age"], [41.0]]), (source,)) is not first


def test_a_result_that_has_grown_is_counted_and_freed_though_it_is_in_a_cycle(monkeypatch):
    monkeypatch.setenv("XLPENSION_MEMORY", "3")
    monkeypatch.setattr(memo, "_stores", [])
    monkeypatch.setattr(memo, "_LARGE", 2**20)
    make = memo.memoised(megabytes=100)(lambda _: memo.ArrayArgument(np.zeros(2**17)))
    vars(make("a")).update(later=np.zeros(2**17), itself=make("a"))
    alive = weakref.ref(make("a"))
    make("b")
    assert alive() is None
