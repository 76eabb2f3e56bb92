"""Soft real rights, which bear a share of each shock that grows with their horizon.

Start with curve.py, which gives those shares and the discount curve that follows from them.
"""

__all__: list[str] = []
