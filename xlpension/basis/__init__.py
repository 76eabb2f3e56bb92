"""Actuarial mathematics: mortality, curves, annuities and the factors that follow from them.

Start with annuity.py, which values a pension on the `Basis` of payments.py.
"""

__all__: list[str] = []
