"""Which code the lanes compile to: vectors, or plain numbers if this Numba cannot make those."""

try:
    from xlpension.core import lane_code as code
except (ImportError, AttributeError):
    from xlpension.core import plain_lanes as code  # type: ignore[no-redef]

__all__ = ["code"]
