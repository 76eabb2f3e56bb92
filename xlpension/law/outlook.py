"""The figures for a member's statement (URM) and for the risk attitude."""

from xlpension.law.parameter import Parameter

STATEMENT_SCENARIOS = Parameter({2023: 2_000}, "Regeling Pensioenwet, articles 14a to 14j")
ATTITUDE_SCENARIOS = Parameter({2023: 10_000}, "Besluit uitvoering Pensioenwet, article 14t")
COHORT_YEARS = Parameter({2023: 5}, "Besluit uitvoering Pensioenwet, article 14t")
