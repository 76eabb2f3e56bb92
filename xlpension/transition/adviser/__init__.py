"""An adviser's figures against ours.

figures.py gathers our results into the adviser's rows, chance.py says what rounding and simulation
error can explain, and search.py moves one assumption at a time to explain the rest.
"""

__all__: list[str] = []
