"""CP2022, the model behind DNB's scenario sets (Commissie Parameters 2022, technical appendix).

Start at `model`, which is the market that users choose. `parameters` holds and checks DNB's 47
numbers, `bonds` prices bonds and fits today's curve, and `steps` draws the paths month by month.
"""
