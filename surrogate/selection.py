"""The choice of model and transform by cross-validation, and the error of that whole procedure."""

import math
from dataclasses import dataclass
from typing import cast

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from surrogate.candidates import Candidate
from surrogate.features import Array, expand, group_repeats
from surrogate.kernel import Kernel
from surrogate.names import GAUSSIAN_PROCESS
from surrogate.regressors import EXACT_LIMIT
from surrogate.runs import Runs
from surrogate.surfaces import ProcessSurface, Surface
from surrogate.validation import (
    CROSS_VALIDATION,
    Validation,
    measure,
    misses,
    root_mean_square,
    rounding_error,
    widening_from_other_folds,
)

_FOLDS = 10
_LARGEST_FOLD = 1000
# Folds are tested until about this many points have been held out.
_ENOUGH_HELD_OUT = 250
# A later, more flexible candidate must be this much better to be chosen.
_WORTHWHILE = 0.99
# With fewer points, tuning is quick and cannot spare two more folds.
_ENOUGH_TO_SHARE = 150

Folds = frozenset[int]


@dataclass(frozen=True, eq=False)
class Selection:
    candidate: Candidate
    surface: Surface
    comparison: pd.DataFrame
    validation: Validation
    held_out_misses: Array


def select(runs: Runs, candidates: list[Candidate], seed: int) -> Selection:
    folds = _CrossValidation(runs, seed)
    validation, held_out_misses = folds.test_the_choice(candidates)
    errors = [folds.error(candidate, folds.tested, frozenset()) for candidate in candidates]
    winner = folds.best(candidates, errors)
    comparison = pd.DataFrame(
        {
            "model": [candidate.model for candidate in candidates],
            "transform": [candidate.transform.name for candidate in candidates],
            "scale": [candidate.transform.formula for candidate in candidates],
            "rmse": errors,
            "chosen": [candidate == winner for candidate in candidates],
        }
    ).sort_values(["chosen", "rmse"], ascending=[False, True], ignore_index=True)
    surface = folds.fit(winner, frozenset(), in_full=True)
    return Selection(winner, surface, comparison, validation, held_out_misses)


class _CrossValidation:
    """The runs in folds, with the repeats of a point together, and every fit made so far."""

    def __init__(self, runs: Runs, seed: int) -> None:
        self.runs = runs
        first, point = group_repeats(runs.coded)
        count = max(min(len(first), _FOLDS), math.ceil(len(first) / _LARGEST_FOLD))
        self.turn = np.random.default_rng(seed).permutation(len(first))[point]
        self.fold = self.turn % count
        needed = math.ceil(_ENOUGH_HELD_OUT * count / len(first))
        self.tested = list(range(min(max(needed, 2), count)))
        self.fits: dict[tuple[Candidate, Folds, bool], Surface] = {}
        self.favourite: Candidate | None = None

    def test_the_choice(self, candidates: list[Candidate]) -> tuple[Validation, Array]:
        """Choose and fit without each tested fold in turn, and predict it."""
        chosen = [self.choose_without(fold, candidates) for fold in self.tested]
        processes = [candidate for candidate in chosen if candidate.model == GAUSSIAN_PROCESS]
        self.favourite = max(processes, key=chosen.count, default=None)
        rows = np.concatenate([self.rows(fold) for fold in self.tested])
        folds, actual = self.fold[rows], self.runs.values[rows]
        mean, std, scaled = np.empty((3, len(rows)))
        for fold, candidate in zip(self.tested, chosen, strict=True):
            surface = self.fit(candidate, frozenset([fold]), in_full=True)
            points, own = self.points(fold), folds == fold
            mean[own], std[own] = surface.mean(points), surface.std(points)
            scaled[own] = candidate.transform.forward(actual[own])
        held_out_misses = misses(scaled, mean, std)
        reach = widening_from_other_folds(held_out_misses, folds) * std
        natural = np.array([mean, mean - reach, mean + reach])
        for fold, candidate in zip(self.tested, chosen, strict=True):
            natural[:, folds == fold] = self.natural(candidate, natural[:, folds == fold])
        positions = self.runs.positions[rows]
        return measure(CROSS_VALIDATION, positions, actual, *natural), held_out_misses

    def choose_without(self, fold: int, candidates: list[Candidate]) -> Candidate:
        if len(candidates) == 1:
            return candidates[0]
        # A fit that lacks two folds serves both, so a fold is judged by its neighbours in a ring.
        judges = sorted({(fold + step) % len(self.tested) for step in (-2, -1, 1, 2)} - {fold})
        # Its neighbour comes first, whose fit serves that one too and often settles the matter.
        judges.sort(key=lambda judge: judge != fold ^ 1)
        errors: dict[Candidate, float] = {}
        for candidate in sorted(candidates, key=lambda item: item.model != GAUSSIAN_PROCESS):
            beaten = self.good_enough([math.inf, *errors.values()])
            errors[candidate] = self.error(candidate, judges, frozenset([fold]), beaten)
        return self.best(candidates, [errors[candidate] for candidate in candidates])

    def best(self, candidates: list[Candidate], errors: list[float]) -> Candidate:
        return candidates[int(np.argmax(np.array(errors) <= self.good_enough(errors)))]

    def good_enough(self, errors: list[float]) -> float:
        return min(errors) / _WORTHWHILE + rounding_error(self.runs.values)

    def error(
        self, candidate: Candidate, judges: list[int], hidden: Folds, beaten: float = math.inf
    ) -> float:
        """On the runs of the ``judges``. Infinite as soon as it is sure to be above ``beaten``."""
        errors, count = [], np.isin(self.fold, judges).sum()
        for fold in judges:
            mean = self.fit(candidate, hidden | {fold}).mean(self.points(fold))
            errors.append(self.natural(candidate, mean) - self.runs.values[self.rows(fold)])
            if np.linalg.norm(np.concatenate(errors)) > beaten * math.sqrt(count):
                return math.inf
        return root_mean_square(np.concatenate(errors))

    def fit(self, candidate: Candidate, hidden: Folds, *, in_full: bool = False) -> Surface:
        """Fit without the ``hidden`` folds. A fit that only compares takes a sample of the rest."""
        is_sample = not in_full and self.turn.max() >= EXACT_LIMIT
        if (candidate, hidden, is_sample) not in self.fits:
            used = ~np.isin(self.fold, list(hidden))
            if is_sample:
                used &= self.turn < EXACT_LIMIT
            if not in_full and (shared := self.shared_kernel(candidate, hidden)):
                surface = candidate.fit(self.runs, used, shared, tuned=False)
            else:
                surface = candidate.fit(self.runs, used, self.start(candidate, hidden))
            self.fits[candidate, hidden, is_sample] = surface
        return self.fits[candidate, hidden, is_sample]

    def shared_kernel(self, candidate: Candidate, hidden: Folds) -> Kernel | None:
        """One tuned without four folds in a row, among which are the ``hidden``.

        It serves the choices without a fold, and then all but the process that won most of those.
        """
        is_large = self.turn.max() + 1 >= _ENOUGH_TO_SHARE
        only_judges = len(hidden) == 2 or (len(hidden) == 1 and candidate != self.favourite)
        if not (is_large and only_judges and candidate.model == GAUSSIAN_PROCESS):
            return None
        ring = len(self.tested)
        spans = (frozenset((at + step) % ring for step in range(4)) for at in range(0, ring, 2))
        if (span := next(span for span in spans if span >= hidden)) == hidden:
            return None
        return cast(ProcessSurface, self.fit(candidate, span)).kernel

    def start(self, candidate: Candidate, hidden: Folds) -> Kernel | None:
        """The nearest hyperparameters found so far, of those that saw none of the hidden runs."""
        known = [
            (other == candidate, surface.kernel)
            for (other, unseen, _), surface in self.fits.items()
            if unseen >= hidden and isinstance(surface, ProcessSurface)
        ]
        return max(reversed(known), key=lambda pair: pair[0])[1] if known else None

    def natural(self, candidate: Candidate, scaled: Array) -> Array:
        return np.clip(candidate.transform.inverse(scaled), *self.runs.bounds)

    def rows(self, fold: int) -> NDArray[np.intp]:
        return np.flatnonzero(self.fold == fold)

    def points(self, fold: int) -> Array:
        return expand(self.runs.coded[self.rows(fold)], self.runs.space)
