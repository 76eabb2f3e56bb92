"""Transitions and the end of the doorsneesystematiek, as in van Loo (2017).

Start with conversion.py for existing rights, and doorsnee.py for future accrual.
"""

__all__: list[str] = []
