"""People with several pensions, as an administrator exports them."""

from pytest import approx

from support import ag_table, published, table

BASIS = {"valuation_date": "2026-12-31", "frequency": 12}


def by_kind(name):
    given = published(f"members/{name}"), published("curves/DNB_RTS_2026-10-31.csv"), ag_table(2024)
    found = table("LIABILITIES", *given, by="kind", **BASIS)
    return dict(zip(found["kind"], found["value"], strict=True))


def test_both_layouts_give_the_values_of_a_separate_valuation_by_month():
    expected = {"old_age": 37_854_605, "temporary": 123_297, "disability": 1_009_819}
    expected |= {"partner": 10_721_984, "ex_partner": 132_728, "orphan": 263_123}
    assert by_kind("aanspraken_long_synthetic.csv") == approx(expected, rel=3e-4)
    del expected["temporary"]
    assert by_kind("aanspraken_wide_synthetic.csv") == approx(expected, rel=3e-4)
