"""The conditions that need no evaluation, and the nearest points that meet them."""

from collections.abc import Callable

import numpy as np
from scipy.spatial.distance import cdist

from optimize.core.coding import Coding
from optimize.core.columns import (
    MESSAGE,
    STATUS,
    Columns,
    Floats,
    Function,
    Mask,
    Rows,
    call,
    unanswered,
)
from optimize.core.merit import MISSING, shortfall
from optimize.core.problem import Problem
from optimize.core.scale import Scale

# Cells that are screened one by one, in seconds; and how many at once, which bounds the memory.
LARGEST_LISTING, _CHUNK = 1_000_000, 50_000
# Random points that set the scale. They see a feasible share down to about 0.1 %.
_SURVEY = 4000
# A pool under the first is too thin to spread points from. The second bounds the time of a repair.
_POOL_WANTED, _POOL_KEPT = 500, 4000
# Newton converges in three or four where it does at all.
_NEWTON_STEPS = 10
# The step of a slope, in unit coordinates: rounding and curvature each leave about six digits.
_DIFFERENCE = 1e-6
# Newton aims this far inside a condition, in unit coordinates, so that it ends on the right side.
_INSIDE = 1e-8


class Screen:
    """Judges points on the factors, the fixed values and the cheap outputs.

    ``adjust`` takes points and their scores, and gives the scores to go by.

    Attributes
    ----------
    decided
        Which of the scores it can work out.
    reads
        The factors that were seen to change its verdict.
    pool
        Points that pass, in random order.
    complete
        Whether the pool holds every point of a discrete space that passes. It is listed only
        if the ``budget`` might cover it.
    hopeless
        Whether no point was found that meets the conditions. Then the nearest ones pass.
    """

    def __init__(
        self,
        function: Function | None,
        problem: Problem,
        coding: Coding,
        scale: Scale,
        rng: np.random.Generator,
        *,
        known: Floats,
        budget: int,
        adjust: Callable[[Floats, Floats], Floats] | None = None,
    ) -> None:
        self.function, self._problem, self._coding, self._scale = function, problem, coding, scale
        self._adjust = adjust
        self.turned_away = 0
        self.complete = self.hopeless = False
        self._allowed = 0.0
        survey = coding.random(_SURVEY, rng)
        cheap = coding.columns(survey[:1])
        cheap |= call(function, cheap, "screen") if function else {}
        self.decided = problem.decided_by(cheap.keys() - {STATUS, MESSAGE})
        surveyed = self.scores(survey)
        scale.calibrate(surveyed[0], self.decided)
        self.reads = self._factors_read(
            survey[:102], np.vstack([survey[102:202], coding.low, coding.high])
        )
        self.slides = bool((self.reads & coding.continuous).any())
        points = np.vstack([survey, known[:_POOL_KEPT]])
        margins = np.vstack([self._as_margins(*surveyed), self.margins(points[_SURVEY:])])
        self.pool = self._gather(points, shortfall(margins), budget + len(known), rng)

    def scores(self, points: Floats) -> tuple[Floats, Mask]:
        """The scores that it decides, NaN for the rest; and the points that the screen refuses."""
        inputs = self._coding.columns(points)
        cheap: Columns = {}
        if self.function and len(points):
            cheap = call(self.function, inputs, "screen", (*self._problem.names, STATUS))
        scores = self._problem.scores(cheap | inputs, len(points), self.decided)
        scores = self._adjust(points, scores) if self._adjust else scores
        return scores, unanswered(cheap, self._problem.answered, len(points))

    def margins(self, points: Floats) -> Floats:
        """The decided margins on the common scale, and a last one that is NaN if it is refused."""
        return self._as_margins(*self.scores(points))

    def passes(self, points: Floats) -> Mask:
        if not self.function and not self.decided.any():
            return np.ones(len(points), bool)
        return shortfall(self.margins(points)) <= self._allowed

    def project(self, points: Floats) -> tuple[Floats, Mask]:
        """The points with their continuous factors moved to pass, and which of them now do."""
        points, passing = points.copy(), self.passes(points)
        open_rows = np.flatnonzero(~passing & self.slides)
        for _ in range(_NEWTON_STEPS):
            if not len(open_rows):
                break
            stepped = self._newton_step(points[open_rows])
            moved = (stepped != points[open_rows]).any(axis=1)
            points[open_rows] = stepped
            open_rows = open_rows[moved]
            passing[open_rows] = self.passes(points[open_rows])
            open_rows = open_rows[~passing[open_rows]]
        return points, passing

    def repair(self, points: Floats) -> Floats:
        """Near points that pass, in the same order. Factors that it does not read are kept."""
        mended, passing = self.project(points)
        self.turned_away += int((~passing | (mended != points).any(axis=1)).sum())
        if not passing.all():
            strays, features = points[~passing], self._coding.features
            groups = strays, self.pool[:_POOL_KEPT]
            blanked = [np.where(self.reads, group, self.pool[0]) for group in groups]
            nearest = self.pool[cdist(*map(features, blanked)).argmin(axis=1)]
            blends = np.where(self.reads, nearest, strays)
            mended[~passing] = np.where(self.passes(blends)[:, None], blends, nearest)
        return mended

    def slopes(self, points: Floats, factors: Mask) -> tuple[Floats, Floats]:
        """Each point's `margins`, and their slopes along the unit coordinates of these factors."""
        coding = self._coding
        axes = np.eye(coding.size)[factors]
        nudges = np.where(coding.unit(points)[:, factors] > 0.5, -_DIFFERENCE, _DIFFERENCE)
        probes = coding.moved(points[:, None], nudges[..., None] * axes)
        margins = self.margins(np.vstack([points, probes.reshape(-1, coding.size)]))
        here, there = margins[: len(points)], margins[len(points) :].reshape(*nudges.shape, -1)
        return here, np.nan_to_num((there - here[:, None]) / nudges[..., None]).swapaxes(1, 2)

    def _as_margins(self, scores: Floats, refused: Mask) -> Floats:
        verdict = np.where(refused, np.nan, MISSING)
        return np.column_stack([self._scale(scores)[:, self.decided], verdict])

    def _factors_read(self, first: Floats, second: Floats) -> Mask:
        swaps = np.where(np.eye(self._coding.size, dtype=bool)[:, None], second, first)
        margins = np.nan_to_num(self.margins(np.vstack([first, *swaps])), nan=-MISSING)
        blocks = margins.reshape(self._coding.size + 1, -1)
        return np.asarray((blocks[1:] != blocks[0]).any(axis=1))

    def _gather(
        self, points: Floats, misses: Floats, most: int, rng: np.random.Generator
    ) -> Floats:
        """The pool, from the survey and the known ``points`` with what each breaks."""
        coding = self._coding
        passing = int((misses[:_SURVEY] == 0).sum())
        if not coding.continuous.any():
            # Four times the budget leaves room for the survey's error.
            few = passing < 20 or passing * coding.cell_count < 4 * most * _SURVEY
            if few and coding.cell_count <= LARGEST_LISTING:
                points, misses = self._list(rng)
                self.turned_away += coding.cell_count - int((misses == 0).sum())
                self.complete = True
        elif passing < _POOL_WANTED and 1 < coding.cell_count <= _CHUNK:
            listed = self._list(rng)
            points, misses = np.vstack([points, listed[0]]), np.append(misses, listed[1])
        if not self.complete and (misses == 0).sum() < _POOL_WANTED:
            points, misses = self._breed(points, misses, rng)
        self.hopeless = bool(misses.min() > 0)
        self._allowed = misses.min() * (1 + 1e-9)
        pool = rng.permutation(points[misses <= self._allowed])
        return pool if self.complete else pool[:_POOL_KEPT]

    def _list(self, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """A point of every cell that passes, with the nearest misses; and what each breaks."""
        points, misses = [], []
        for chunk in self._coding.every_cell(_CHUNK, rng):
            broken = shortfall(self.margins(chunk))
            kept = np.argsort(broken, kind="stable")[: max(_POOL_WANTED, (broken == 0).sum())]
            points.append(chunk[kept])
            misses.append(broken[kept])
        return np.vstack(points), np.concatenate(misses)

    def _breed(
        self, points: Floats, misses: Floats, rng: np.random.Generator
    ) -> tuple[Floats, Floats]:
        """Look for more that pass: slide the nearest misses, then scatter points around them."""
        coding = self._coding
        for generation in range(12):
            parents = points[np.argsort(misses, kind="stable")[:_POOL_WANTED]]
            if generation:
                parents = parents[(rng.random(_POOL_WANTED) ** 2 * len(parents)).astype(int)]
                reach = 10 ** rng.uniform(-2.5, -0.3, (len(parents), 1))
                parents = coding.moved(parents, reach * rng.standard_normal(parents.shape))
            children = self.project(parents)[0]
            points, first = _distinct(np.vstack([points, children]))
            misses = np.concatenate([misses, shortfall(self.margins(children))])[first]
            if (misses == 0).sum() >= _POOL_WANTED / 2:
                break
        return points, misses

    def _newton_step(self, points: Floats) -> Floats:
        """The shortest move within the bounds that mends the linearised conditions."""
        coding = self._coding
        axes = np.eye(coding.size)[self.reads & coding.continuous]
        unit = coding.unit(points) @ axes.T
        here, slopes = self.slopes(points, self.reads & coding.continuous)
        lengths = np.linalg.norm(slopes, axis=2)
        distances = np.nan_to_num(here) / np.where(lengths > 0, lengths, np.inf)
        normals = slopes / np.where(lengths > 0, lengths, np.inf)[..., None]
        held, free = distances < 0, np.ones(unit.shape, bool)
        # A second and third pass take in the conditions and bounds that the first step ran into.
        for _ in range(3):
            system = normals * held[..., None] * free[:, None]
            wanted = (_INSIDE - distances) * held
            steps = np.einsum("pfc,pc->pf", np.linalg.pinv(system, rcond=1e-6), wanted)
            after = distances + np.einsum("pcf,pf->pc", normals, steps)
            held |= (after < 0) & (lengths > 0)
            free &= ~((unit == 0) & (steps < 0) | (unit == 1) & (steps > 0))
        mendable = ((distances < 0) | (here >= 0)).all(axis=1, keepdims=True)
        return coding.moved(points, (np.clip(steps, -0.5, 0.5) * mendable) @ axes)


def _distinct(points: Floats) -> tuple[Floats, Rows]:
    """In order, with the first row of each: as from `np.unique`, which is slower on rows."""
    order = np.lexsort(points.T[::-1])
    first = order[np.append(True, (np.diff(points[order], axis=0) != 0).any(axis=1))]
    return points[first], first
