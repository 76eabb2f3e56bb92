"""A fund's people: its members, what they are owed, their careers and their cohorts.

Start with membership.py, which is what the engines take. A new kind of entitlement becomes a
`Claim` in claims.py, from which the provision, the projection and invaren all work.
"""

__all__: list[str] = []
