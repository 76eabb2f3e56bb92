"""A legal figure: its value by year, and the article that sets it."""

from collections.abc import Mapping
from dataclasses import dataclass

from xlpension.core.record import notice

USUAL_YEAR = 2026
"""The year whose figures hold if the settings name none. It stays, so that results do."""


@dataclass(frozen=True, eq=False)
class Parameter:
    """For a new year's figure, add that year to `by_year`."""

    by_year: Mapping[int, float]
    """Each value by the first year in which it holds."""
    article: str
    yearly: bool = False
    """Whether it is set anew each year, so that no value holds beyond its own."""

    @property
    def dated(self) -> bool:
        """Whether the year of a valuation matters to it."""
        return self.yearly or len(self.by_year) > 1

    @property
    def value(self) -> float:
        """The only value that it has had. Code that meets a second one must use `at`."""
        assert not self.dated, f"{self.article} differs by year."
        return next(iter(self.by_year.values()))

    def _year_for(self, year: int) -> int:
        return max((one for one in self.by_year if one <= year), default=min(self.by_year))

    @property
    def source(self) -> str:
        """The article, with the year from which the usual value holds."""
        return f"{self.article} ({self._year_for(USUAL_YEAR)})"

    def at(self, year: int | None, name: str = "") -> float:
        """Return the figure in force. If that year's is not known, a notice says which is taken."""
        known = self._year_for(year := year or USUAL_YEAR)
        if name and known != year and (self.yearly or known > year):
            notice(
                f"legal figure: {name}",
                f"The legal figure for {name} in {year} is not known here, so that of {known} was "
                f"taken ({self.article}).",
            )
        return self.by_year[known]

    def at_most(self, name: str, value: float) -> float:
        """Return a what-if's value as it is, with a notice if it lies above this limit."""
        return self._passed(name, value, "at most") if value > self.value + 1e-12 else value

    def at_least(self, name: str, value: float) -> float:
        """Return a what-if's value as it is, with a notice if it lies below this limit."""
        return self._passed(name, value, "at least") if value < self.value - 1e-12 else value

    def _passed(self, name: str, value: float, side: str) -> float:
        found, bound = (
            f"{one:g}" if isinstance(self.value, int) else f"{one * 100:.4g}%"
            for one in (value, self.value)
        )
        outside_the_law(name, f"{name} is {found}, but the law asks {side} {bound}", self.article)
        return value


def outside_the_law(name: str, what: str, article: str) -> None:
    """Mark a result as a what-if that the law does not allow."""
    notice(f"legal limit: {name}", f"Outside the law: {what} ({article}).")
