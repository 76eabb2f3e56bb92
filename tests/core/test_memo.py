"""All memos together stay within one budget."""

import numpy as np

from xlpension.core import memo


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
