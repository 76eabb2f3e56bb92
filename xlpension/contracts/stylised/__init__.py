"""The contracts of van Loo (2017), for a fund whose inflow and outflow never change.

Start with guarantees.py, the smallest contract, and then nftk.py.
"""

__all__: list[str] = []
