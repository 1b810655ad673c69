"""Every point that has been evaluated, and the only way to evaluate another."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Protocol

import numpy as np
import pandas as pd

from optimize.core.coding import Coding
from optimize.core.columns import (
    STATUS,
    Columns,
    Floats,
    Function,
    Mask,
    Rows,
    as_column,
    call,
    unanswered,
)
from optimize.core.merit import Goal, ranked, undominated
from optimize.core.problem import Problem
from optimize.core.scale import Scale
from optimize.core.screen import Screen
from optimize.errors import SearchError

START = "start"


class _SpentError(Exception):
    """Ends the step that has used up its allowance."""


class Judge(Protocol):
    """Asks more of a point than its own outputs show, by changing its scores."""

    def screened(self, points: Floats, scores: Floats) -> Floats:
        """The screen's scores, as it would have them."""

    def recorded(self, archive: "Archive", rows: Rows) -> None:
        """Is told of new rows, and may `Archive.rescore` any."""


class Archive:
    """Rows are numbered in order, beginning with the runs that the search starts from.

    ``scores`` are in their own units and ``scaled`` on the common scale. A row that failed has
    NaN for its objectives, and keeps whatever margins it has. ``nominal`` are the scores before a
    judge changed them. ``budget`` is that of the present search, out of the ``total``.
    """

    def __init__(
        self,
        function: Function,
        problem: Problem,
        coding: Coding,
        *,
        screen: Function | None,
        start: pd.DataFrame,
        budget: int,
        seed: int,
        progress: Callable[[int, int], None],
        judge: Judge | None = None,
    ) -> None:
        self.problem, self.coding, self.budget = problem, coding, budget
        self.total, self.judge = budget, judge
        self.rng = np.random.default_rng(seed)
        self.scale = Scale(problem)
        known, known_outputs = _read_start(start, problem, coding)
        self.screen = Screen(
            screen,
            problem,
            coding,
            self.scale,
            self.rng,
            known=known,
            budget=budget,
            adjust=judge.screened if judge else None,
        )
        self.steps: list[str] = []
        self.cells: dict[bytes, list[int]] = defaultdict(list)
        self.set_aside: Counter[str] = Counter()
        self.started_from = len(known)
        self._function, self._progress = function, progress
        self._rows: dict[bytes, int] = {}
        self._batches: list[tuple[int, Columns]] = []
        self._joined: dict[str, tuple[int, list[np.ndarray]]] = {}
        self._returned: dict[str, None] = {}
        self._names_checked = False
        self._front, self._front_covers = np.zeros(0, np.intp), 0
        self._points = np.empty((len(known) + budget, coding.size))
        self._scores = np.empty((len(known) + budget, problem.width))
        self._scaled, self._nominal = np.empty_like(self._scores), np.empty_like(self._scores)
        self._firsts: list[int] = []
        self._limit = budget
        if len(known):
            self._record(known, known_outputs, START)

    def __len__(self) -> int:
        return len(self.steps)

    @property
    def points(self) -> Floats:
        return self._points[: len(self)]

    @property
    def scores(self) -> Floats:
        return self._scores[: len(self)]

    @property
    def nominal(self) -> Floats:
        return self._nominal[: len(self)]

    @property
    def scaled(self) -> Floats:
        return self._scaled[: len(self)]

    @property
    def failed(self) -> Mask:
        return np.isnan(self.scores[:, 0])

    @property
    def feasible(self) -> Mask:
        return ~self.failed & (self.scores[:, len(self.problem.objectives) :] >= 0).all(axis=1)

    @property
    def front(self) -> Rows:
        """The feasible rows that no other beats in every objective, sorted by the first."""
        objectives = self.scores[:, : len(self.problem.objectives)]
        new = self._front_covers + np.flatnonzero(self.feasible[self._front_covers :])
        front = self._front
        for row in new[undominated(objectives[new])]:
            if not (objectives[front] <= objectives[row]).all(axis=1).any():
                front = np.append(front[(objectives[front] < objectives[row]).any(axis=1)], row)
        self._front, self._front_covers = front, len(self)
        return front[np.lexsort(objectives[front].T[::-1])]

    @property
    def spent(self) -> int:
        return len(self) - self.started_from

    @property
    def left(self) -> int:
        """Of the present allowance."""
        return self._limit - self.spent

    @contextmanager
    def allowance(self, evaluations: float) -> Iterator[None]:
        """Leave the block when it asks for more than so many evaluations."""
        outer, self._limit = self._limit, min(self._limit, self.spent + max(int(evaluations), 0))
        try:
            with suppress(_SpentError):
                yield
        finally:
            self._limit = outer

    def values(self, goal: Goal, rows: Rows | list[int] | None = None) -> Floats:
        return goal.values(self.scaled if rows is None else self.scaled[rows])

    def best(self, goal: Goal, rows: Rows | list[int] | None = None) -> int:
        place = int(ranked(self.values(goal, rows))[0])
        return place if rows is None else int(rows[place])

    def find(self, point: Floats) -> int | None:
        return self._rows.get(point.tobytes())

    def unseen(self, points: Floats) -> Floats:
        """Those not yet evaluated, each once."""
        fresh = {key: point for point in points if (key := point.tobytes()) not in self._rows}
        return np.array(list(fresh.values())).reshape(-1, self.coding.size)

    def evaluate(self, points: Floats, step: str) -> list[int]:
        """The row of each point, evaluating the new ones. The caller has screened them."""
        self.measure(self.unseen(points), step)
        return [self._rows[point.tobytes()] for point in points]

    def measure(self, points: Floats, step: str) -> list[int]:
        """A new row for each point, even for one that has been evaluated."""
        if len(batch := points[: self.left]):
            outputs = call(self._function, self.coding.columns(batch))
            self._returned |= dict.fromkeys(outputs)
            # A batch in which every row failed may come back without its columns.
            refused = unanswered(outputs, self.problem.answered, len(batch))
            if not self._names_checked and not refused.all():
                self.problem.check_names([*self.coding.space.names, *self._returned])
                self._names_checked = True
            self._record(batch, outputs, step)
            if self.judge:
                self.judge.recorded(self, np.arange(len(self) - len(batch), len(self)))
            self._progress(self.spent, self.total)
        if len(batch) < len(points):
            raise _SpentError
        return list(range(len(self) - len(batch), len(self)))

    def rescore(self, rows: Rows, scores: Floats) -> None:
        if (rows < self._front_covers).any():
            self._front, self._front_covers = np.zeros(0, np.intp), 0
        self._scores[rows], self._scaled[rows] = scores, self.scale(scores)

    def outputs(self, rows: Rows) -> Columns:
        """What the function returned for these rows."""
        batches = np.searchsorted(self._firsts, rows, side="right") - 1
        if len(rows) and (batches == batches[0]).all():
            at = rows - self._firsts[batches[0]]
            return {name: cells[at] for name, cells in self._batches[batches[0]][1].items()}
        pieces = [
            (self._batches[batch][1], rows[batches == batch] - self._firsts[batch])
            for batch in np.unique(batches).tolist()
        ]
        order = np.argsort(np.argsort(batches, kind="stable"))
        return {
            name: np.concatenate(
                [got[name][at] if name in got else np.full(len(at), np.nan) for got, at in pieces]
            )[order]
            for name in dict.fromkeys(name for got, _ in pieces for name in got)
        }

    def calibrate(self) -> None:
        """Set the scale from the rows so far."""
        self.scale.calibrate(self.scores, ~self.screen.decided)
        self.scaled[:] = self.scale(self.scores)

    def table(self) -> pd.DataFrame:
        """The factors and outputs of every row."""
        columns = self.coding.columns(self.points)
        for name in self._returned if self._names_checked else self._batches[0][1] | self._returned:
            # Each variant's search asks for the table, so what was joined is kept.
            count, joined = self._joined.get(name, (0, []))
            later = self._batches[count:]
            pieces = [got[name] if name in got else np.full(n, np.nan) for n, got in later]
            columns[name] = np.concatenate(joined + pieces)
            self._joined[name] = len(self._batches), [columns[name]]
        return pd.DataFrame(columns).infer_objects()

    def _record(self, points: Floats, outputs: Columns, step: str) -> None:
        count, problem = len(points), self.problem
        refused = unanswered(outputs, problem.answered, count)
        scores = problem.scores(outputs | self.coding.columns(points), count)
        objectives = scores[:, : len(problem.objectives)]
        missing = np.isnan(objectives).any(axis=1)
        if refused.any():
            self.set_aside.update(map(str, outputs[STATUS][refused & ~missing]))
        objectives[refused | missing] = np.nan
        rows = slice(len(self), len(self) + count)
        self._points[rows], self._scores[rows], self._nominal[rows] = points, scores, scores
        self._firsts.append(len(self))
        self._scaled[rows] = self.scale(scores)
        self._batches.append((count, outputs))
        for row, point in enumerate(points, len(self)):
            self._rows[point.tobytes()] = row
            self.cells[self.coding.cell(point)].append(row)
        self.steps += [step] * count


def _read_start(start: pd.DataFrame, problem: Problem, coding: Coding) -> tuple[Floats, Columns]:
    """The points and outputs of the runs that lie in the space, each once."""
    names = coding.space.names
    if not len(start):
        return np.zeros((0, coding.size)), {}
    for name in names:
        if name not in start:
            raise SearchError(f"start has no column {name}; give the factors and the outputs.")
    outputs = {name: as_column(cells) for name, cells in start.items() if name not in names}
    if not unanswered(outputs, problem.answered, len(start)).all():
        problem.check_names(list(start))
    points, inside = coding.read(start)
    rows = sorted({points[row].tobytes(): row for row in np.flatnonzero(inside)[::-1]}.values())
    return points[rows], {name: cells[rows] for name, cells in outputs.items()}
