"""The functions for Python programs."""

__all__: list[str] = []
