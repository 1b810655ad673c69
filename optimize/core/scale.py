"""Scores on one scale, so that they can be added up and followed by simple models."""

from collections.abc import Iterable

import numpy as np

from optimize.constraints.margins import Constraint, compared_side
from optimize.core.columns import Floats, Mask
from optimize.core.problem import Problem

# In spreads. Squares of this stay finite.
_LARGEST = 1e30
_SMALLEST = np.finfo(float).tiny
# Limits on both sides of 0 that are under this share of the usual value are taken for a tolerance.
_THIN = 1e-3
# A margin broken by more spreads than this grows only as its log. One point near a pole would
# otherwise swamp every model that is fitted near it.
_WILD = 10.0


class Scale:
    """Divides each score by its spread, after taking the log of a quantity that is skewed.

    Order and sign are kept: the log is an arcsinh, which also takes zero and negative values.
    """

    def __init__(self, problem: Problem) -> None:
        self._objective_count = len(problem.objectives)
        self._knee = np.full(problem.width, np.nan)
        self._spread = np.ones(problem.width)
        # The quantity behind a score is limit + sign × score.
        self._limit = np.full(problem.width, np.nan)
        self._sign = np.ones(problem.width)
        self._limit[: self._objective_count] = 0
        self._two_sided = np.zeros(problem.width, bool)
        for condition, place in problem.places.items():
            if condition.threshold and condition.threshold[0] != 0:
                self._limit[place], self._sign[place] = condition.threshold
                is_kinked = place.stop - place.start > 1
                self._two_sided[place] = is_kinked or _is_opposed(condition, problem.conditions)

    def calibrate(self, scores: Floats, wanted: Mask) -> None:
        """Set the ``wanted`` columns' scales from a sample that is spread over the space."""
        for place in np.flatnonzero(wanted).tolist():
            sample = scores[np.isfinite(scores[:, place]), place]
            if not len(sample):
                continue
            limit = self._limit[place]
            quantity = limit + self._sign[place] * sample
            # The band of an equality is no unit for a log, however one-sided a few points look.
            is_band = self._two_sided[place] and abs(limit) < _THIN * np.median(np.abs(quantity))
            self._knee[place] = np.nan
            if _is_skewed(quantity) and not is_band:
                self._knee[place] = abs(limit) / 10 or np.abs(quantity[quantity != 0]).min() / 100
            bent = self._bent(sample, place)
            quartiles = np.quantile(bent, [0.25, 0.75])
            typical = abs(limit) if limit and np.isfinite(limit) else np.abs(bent).max()
            spreads = (np.ptp(quartiles), np.ptp(bent), typical)
            self._spread[place] = next((s for s in spreads if s > 1e-9 * np.abs(bent).max()), 1.0)

    def __call__(self, scores: Floats) -> Floats:
        bent = scores.copy()
        with np.errstate(over="ignore"):
            for place in np.flatnonzero(np.isfinite(self._knee)).tolist():
                bent[:, place] = self._bent(bent[:, place], place)
            scaled = np.clip(bent / self._spread, -_LARGEST, _LARGEST)
        margins = scaled[:, self._objective_count :]
        if (wild := margins < -_WILD).any():
            margins[wild] = -_WILD * (1 + np.log(margins[wild] / -_WILD))
        return np.where(scores < 0, np.minimum(scaled, -_SMALLEST), np.maximum(scaled, 0))

    def _bent(self, scores: Floats, place: int) -> Floats:
        knee, limit, sign = self._knee[place], self._limit[place], self._sign[place]
        if np.isnan(knee):
            return scores
        return np.asarray(
            sign * (np.arcsinh((limit + sign * scores) / knee) - np.arcsinh(limit / knee))
        )


def _is_opposed(condition: Constraint, others: Iterable[Constraint]) -> bool:
    """Whether another limits the same quantity on the other side of 0."""
    assert condition.threshold is not None
    return any(
        other.threshold[0] * condition.threshold[0] < 0
        for other in others
        if other.threshold and compared_side(other) == compared_side(condition)
    )


def _is_skewed(values: Floats) -> bool:
    """Whether they keep one sign, span a factor of five, and are more even as logs."""
    if not ((values >= 0).all() or (values <= 0).all()):
        return False
    low, middle, high = np.quantile(np.abs(values), [0.05, 0.5, 0.95])
    return bool(
        0 < 5 * low < high and abs(middle - low**0.5 * high**0.5) < (low + high) / 2 - middle
    )
