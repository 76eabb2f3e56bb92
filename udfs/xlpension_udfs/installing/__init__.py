"""Putting xlpension on a computer, checking it there, and taking it away.

Start with install.py. doctor.py checks each link, and bundled.py serves the installer for Windows.
"""

__all__: list[str] = []
