"""Moving a fund from one contract to another.

`stylised` follows van Loo (2017), and `wtp` the law that is now in force.
"""

__all__: list[str] = []
