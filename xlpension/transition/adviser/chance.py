"""What rounding and simulation error can explain, of one figure and of a table as a whole.

The errors of a table's rows go together: scenarios that favour those of 40 also favour those of 41.
So a table is judged by its Mahalanobis distance, under the covariance of some independent draws of
the error. There are fewer draws than figures, so that covariance is shrunk towards its diagonal,
and the distance that chance gives is found by judging each draw under the covariance of the others.
"""

import functools

import numpy as np

from xlpension.core.arrays import Floats, Mask

LEVEL = 0.01
"""A difference is put down to chance unless chance gives so large a one less often than this."""
_SHRINKAGE = 0.1
_ROUNDINGS = 64  # draws of the rounding, for a table that has no simulation error
_SLACK = 1 + 1e-6


def _inverse_times(errors: Floats, rounding: Floats, vector: Floats) -> Floats:
    """Return the inverse of the covariance times a vector, by Woodbury's identity."""
    diagonal = rounding**2 / 3
    if not len(errors):
        return vector / diagonal
    diagonal = diagonal + _SHRINKAGE * (errors**2).mean(axis=0)
    factors = errors * np.sqrt((1 - _SHRINKAGE) / len(errors))
    scaled = factors / diagonal
    inner = np.eye(len(errors)) + scaled @ factors.T
    return vector / diagonal - np.linalg.solve(inner, scaled @ vector) @ scaled


class Chance:
    """`errors` has a row per draw of the simulation error of the differences, or no rows."""

    def __init__(self, errors: Floats, rounding: Floats) -> None:
        self.rounding = rounding
        # What is left of an exact figure's error is the noise of floating point.
        errors = errors * (np.abs(errors).max(axis=0, initial=0) > 1e-6 * rounding)
        self._errors = errors if errors.any() else errors[:0]
        self.standard_error: Floats = np.sqrt((errors**2).sum(axis=0) / max(len(errors), 1))

    def only(self, cells: Mask) -> "Chance":
        return Chance(self._errors[:, cells], self.rounding[cells])

    @property
    def is_simulated(self) -> bool:
        return bool(len(self._errors))

    def weighed(self, vector: Floats) -> Floats:
        return _inverse_times(self._errors, self.rounding, vector)

    def distance(self, gap: Floats) -> float:
        """Return the squared size of a gap, in units of what chance and rounding do."""
        return max(float(gap @ self.weighed(gap)), 0.0)

    @functools.cached_property
    def _draws(self) -> tuple[Floats, Floats]:
        """Gaps that chance and rounding give, and each weighed without knowledge of itself."""
        count = len(self._errors) or _ROUNDINGS
        uniform = np.random.RandomState(0).uniform(-1, 1, (count, len(self.rounding)))
        gaps = uniform * self.rounding + (self._errors if self.is_simulated else 0)
        others = (self._errors[np.arange(len(self._errors)) != at] for at in range(count))
        weighed = [
            _inverse_times(rest, self.rounding, gap) for rest, gap in zip(others, gaps, strict=True)
        ]
        return gaps, np.array(weighed)

    def error_along(self, slope: Floats) -> float:
        """Return the standard error of the multiple of `slope` that fits a gap best."""
        size = self.distance(slope)
        return float(np.sqrt(((self._draws[1] @ slope) ** 2).mean()) / size) if size else np.inf

    def of_each(self, gap: Floats) -> Floats:
        """Return how often chance gives each difference or a larger one, beyond its rounding."""
        from scipy.special import stdtr

        beyond = np.maximum(np.abs(gap) - self.rounding * _SLACK, 0)
        spread = self.standard_error
        score = np.divide(beyond, spread, out=np.where(beyond > 0, np.inf, 0), where=spread > 0)
        found: Floats = 2 * stdtr(max(len(self._errors), 1), -score)
        return found

    def rounding_explains(self, gap: Floats) -> Mask:
        return np.abs(gap) <= self.rounding * _SLACK

    def of_all(self, gap: Floats, leeway: Floats | float = 0.0) -> float:
        """Return how often chance gives a table this far off, or further.

        `leeway` is what a figure may be off besides, since an assumption was fitted to the table.
        """
        from scipy.special import fdtrc

        if self.rounding_explains(gap).all():
            return 1.0
        each = self.of_each(np.maximum(np.abs(gap) - leeway, 0))
        distances = np.einsum("ij,ij->i", *self._draws)
        # A scaled chi-square with the draws' mean and variance; that mean is itself an estimate.
        freedom = np.clip(2 * distances.mean() ** 2 / distances.var(ddof=1), 1, len(gap))
        ratio = self.distance(gap) / distances.mean()
        together = float(fdtrc(freedom, len(distances), ratio))
        # One figure that is far off must not hide among many that are right.
        return min(together, float(each.min()) * len(gap), 1.0)
