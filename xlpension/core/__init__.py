"""What every engine builds on: settings, kinds of value, errors, memos, kernels and lanes.

Nothing here knows of pensions. Start with settings.py, which says how an assumption is declared.
"""

__all__: list[str] = []
