"""The tranched fund of de Bakker (2010), and the policy ladder that it is compared with.

Start with waterfall.py, which shares the assets out over the tranches.
"""

__all__: list[str] = []
