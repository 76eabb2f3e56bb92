"""Today's FTK, on a fund's own cohorts.

Start with contract.py. decisions.py has the yearly indexation and cuts, which today.py applies to
the fund as it stands and kernel.py on each scenario.
"""

__all__: list[str] = []
