"""The add-in for Excel: its VBA, its file, and the server that answers it.

Start with vba_classes/PensionBridge.cls for Excel's side, and requests.py for Python's.
"""

__all__: list[str] = []
