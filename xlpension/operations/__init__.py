"""A period that has really passed, with its known return, in place of simulated ones.

allocation.py closes one period of a Wtp scheme, and statements.py makes its tables. payout_pool.py
sets a pool's adjustment.
"""

__all__: list[str] = []
