"""A period that has really passed, with its known return, in place of simulated ones.

allocation.py shares one period's return out over the members of a solidarity scheme.
"""

__all__: list[str] = []
