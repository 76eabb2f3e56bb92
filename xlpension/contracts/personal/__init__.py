"""The personal pension: own capital, a life cycle, and a variable annuity with smoothing.

After van Ool (2016), and Bovenberg, Mehlkopf and Nijman (2014). A `Plan` holds the settings,
`strategies.schedule_of` turns it into yearly figures, and `account.project` runs those.
"""

__all__: list[str] = []
