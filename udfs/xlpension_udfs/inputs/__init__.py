"""From cells and settings blocks to the values that the engines take.

Start with settings.py. catalogue.py lists every setting, and tables.py finds a table's source.
"""

__all__: list[str] = []
