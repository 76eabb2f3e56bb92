"""What is asked of any contract: provision, economic value, paths, projection and pensions.

Start with funding_paths.py, which binds a contract and reads its outcomes. No module here asks for
a contract's class.
"""

__all__: list[str] = []
