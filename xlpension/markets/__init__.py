"""Random draws, market models, scenario sets, and estimates with their standard errors.

Start with market.py for the settings, and scenarios.py for the block that every market gives.
"""

__all__: list[str] = []
