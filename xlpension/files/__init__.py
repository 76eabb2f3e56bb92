"""One tolerant reader, and an interpreter for each kind of table. Only the Excel layer calls them.

Start with source.py, which opens a file or a range, and then any interpreter, such as curve.py.
"""

__all__: list[str] = []
