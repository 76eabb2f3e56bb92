"""Legal figures, each with the years in which it holds and its article. Nothing is calculated here.

Start with parameter.py. The figures are in general.py, ftk.py and wtp.py.
"""

__all__: list[str] = []
