"""The solidarity scheme and the flexible scheme of the Wet toekomst pensioenen.

Start with contract.py. The way into them, invaren, is in `xlpension.transition.wtp`.
"""

__all__: list[str] = []
