"""The order of merit among points: first those that break least, then by one objective."""

from dataclasses import dataclass

import numpy as np

from optimize.core.columns import Floats, Mask, Rows

# What a missing value counts as, in spreads: worse than nearly any real miss, yet finite, as a
# failed row may still have margins to follow.
MISSING = 10.0
# Among points that tie, the other objectives decide. More would pull the point off its cap's
# best; less would be lost below the polish's last digits.
_TIE_WEIGHT = 1e-3


@dataclass(frozen=True)
class Goal:
    """Lower one objective, while each of the others stays under its cap, if it has one."""

    objective_count: int = 1
    objective: int = 0
    caps: tuple[tuple[int, float], ...] = ()

    def values(self, scaled: Floats) -> Floats:
        """From scaled scores, the one objective followed by every margin."""
        if self.objective_count == 1:
            return scaled
        objectives = scaled[:, : self.objective_count]
        aim = objectives[:, self.objective] + _TIE_WEIGHT * objectives.sum(axis=1)
        rooms = [cap - objectives[:, place] for place, cap in self.caps]
        return np.column_stack([aim, scaled[:, self.objective_count :], *rooms])

    def places(self, margins: Mask) -> Rows:
        """Where these margins of the scores lie among the values."""
        return np.flatnonzero(margins) - self.objective_count + 1


def shortfall(margins: Floats) -> Floats:
    """The sum of what each row breaks. It is 0 exactly when every margin holds."""
    return np.asarray(np.where(np.isnan(margins), MISSING, np.maximum(-margins, 0)).sum(axis=-1))


def violation(values: Floats) -> Floats:
    return np.asarray(shortfall(values[..., 1:]) + MISSING * np.isnan(values[..., 0]))


def ranked(values: Floats) -> Rows:
    """The rows from best to worst, with ties in their first order."""
    return np.lexsort((np.where(np.isnan(values[:, 0]), np.inf, values[:, 0]), violation(values)))


def merit(values: Floats) -> tuple[float, float]:
    """One row's key in that order."""
    return float(violation(values)), np.inf if np.isnan(values[0]) else float(values[0])


def gain(before: Floats, after: Floats) -> float:
    """How much better a row is: in what it breaks, or if that is the same in its objective."""
    (broke, was), (breaks, now) = merit(before), merit(after)
    if broke != breaks:
        return np.inf if breaks == 0 else -np.inf if broke == 0 else broke - breaks
    return was - now if was != now else 0.0


def undominated(objectives: Floats) -> Rows:
    """The rows that no other equals or beats in every column, sorted by the first column."""
    left, front = np.lexsort(objectives.T[::-1]), []
    while len(left):
        front.append(left[0])
        left = left[(objectives[left] < objectives[left[0]]).any(axis=1)]
    return np.array(front, np.intp)
