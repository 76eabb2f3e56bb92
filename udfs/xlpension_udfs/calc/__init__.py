"""The PENSION functions in LibreOffice Calc: an extension, and the process that answers it."""

__all__: list[str] = []
