"""The figures of the Wet toekomst pensioenen, each with its first year and its article.

They were read in the texts in force at the start of 2026.
"""

from xlpension.law.ftk import GROSS_EQUITY_RETURN
from xlpension.law.general import AIR_EQUITY_CAP
from xlpension.law.parameter import Parameter

_ACT, _DECREE = "Pensioenwet, article", "Besluit uitvoering Pensioenwet, article"
_ANNEX, _TAX = "Regeling Pensioenwet, annex 2a, article", "Wet op de loonbelasting 1964, article"

# Conversion
LAST_CONVERSION_YEAR = Parameter({2026: 2028}, f"{_DECREE} 51b")
SPREAD_YEARS = Parameter({2023: 10}, f"{_ANNEX} 2")
LONGER_SPREAD_ABOVE = Parameter({2023: 1.0}, f"{_ANNEX} 2")
LOWEST_FUNDING_RATIO = Parameter({2023: 0.9}, f"{_ACT} 150o(1)")
FLOOR_OF_RULE = Parameter({2023: 0.95}, f"{_ACT} 150o(2)")
SHORTAGE_FOR_ALL = Parameter({2023: 1.0}, f"{_ACT} 150o(3)")
VBA_VALUE_KEPT = Parameter({2023: 1.0}, f"{_ACT} 150n(4)")
LEAVING_PENSIONERS = Parameter({2023: 0.0}, f"{_ACT} 150n(5)")
SMALL_SHIFT_FROM = Parameter({2023: 1.05}, f"{_ACT} 150n(6)")
SMALL_SHIFT = Parameter({2023: 0.05}, f"{_ACT} 150n(6)")
FREE_SHIFT_ABOVE = Parameter({2023: 1.10}, f"{_ACT} 150n(6)")
FLOOR_AFTER_SHIFT = Parameter({2023: 0.95}, f"{_ACT} 150n(6)")
FILLING_ABOVE = Parameter({2023: 1.0}, f"{_ACT} 150n(7)")
MINIMUM_OWN_FUNDS = Parameter({2023: 0.01}, "Besluit financieel toetsingskader, article 11(3)")
LEVY_BELOW = Parameter({2023: 1.05}, f"{_ACT} 150n(8)")
LEVY = Parameter({2023: 0.05}, f"{_ACT} 150n(8)")
LARGE_RESERVE_ENDS = Parameter({2026: 2037}, f"{_ACT} 150n(9), and {_DECREE} 51b")
VBA_SCENARIOS = Parameter({2023: 20_000}, f"{_DECREE} 46c")
BASELINE = Parameter({2023: 2022}, f"{_DECREE} 46c(3)")
NET_BENEFIT_SCENARIOS = Parameter({2023: 10_000}, f"{_DECREE} 46e")

# The new schemes
LOWEST_CAPITAL = Parameter({2023: 0.0}, f"{_ACT}s 10a(6) and 10b(5)")
MOST_EXPOSURE = Parameter({2023: 1.5}, f"{_ACT} 135")
LARGEST_RESERVE = Parameter({2023: 0.15}, f"{_ACT}s 10d(1) and 10e(1)")
SOLIDARITY_FILLING = Parameter({2023: 0.10}, f"{_ACT} 10d(2)")
RISK_SHARING_FILLING = Parameter({2023: 0.10}, f"{_ACT} 10e(2)")
PROJECTION_SHARE = AIR_EQUITY_CAP
LONGEST_SMOOTHING = Parameter({2023: 10}, f"{_ACT} 63a")
EQUITY_PARAMETER = Parameter(GROSS_EQUITY_RETURN.by_year, f"{_DECREE} 17b(2)")
POOL_MARGIN = Parameter({2024: 0.0}, f"{_DECREE} 1ca(2)")
POOL_FIRST_HALF = Parameter({2024: 0.60}, f"{_DECREE}s 1ca to 1cc")
FLEXIBLE_STEPS = Parameter({2023: 10}, f"{_ACT} 63a(5)")
URM_SCENARIOS = Parameter({2023: 10_000}, f"{_DECREE} 46e(5)")

# Contributions and compensation
PREMIUM_LIMIT = Parameter({2023: 0.30}, f"{_TAX} 18a")
COMPENSATION_ROOM = Parameter({2023: 0.03}, f"{_TAX} 38s")
LAST_COMPENSATION_YEAR = Parameter({2026: 2036}, f"{_ACT} 150f, and {_DECREE} 51b")
COMPENSATION_UNFUNDED = Parameter({2023: 0.0}, f"{_ACT} 150f")
SALARY_CAP = Parameter({2026: 137_800.0}, f"{_TAX} 18ga", yearly=True)
