"""How a function is declared and called, whoever calls it: a cell, a button or a program.

Start with declaration.py, and then `call` in calling.py, which is the one entry.
"""

__all__: list[str] = []
