"""Points of a space as rows of numbers.

A *point* holds each factor's own value, or its place among listed or stepped ones. Its *unit*
coordinates run from 0 to 1 over each factor, on a log scale where the factor has one. Its *cell*
is its choice of the discrete factors.
"""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from doe.factors import Categorical, Continuous, Discrete, Factor, Integer, Space
from optimize.constraints.margins import row_count
from optimize.core.columns import Columns, Floats, Mask

# Nearer than this to an end of its range, a continuous factor is put on it.
_AT_BOUND = 1e-9


class Coding:
    def __init__(self, space: Space) -> None:
        self.space = space
        self.size = len(space)
        self._ranges = [_range(factor) for factor in space]
        self.stepped = np.array([isinstance(f, Continuous) and bool(f.step) for f in space])
        self.low = np.array([factor.low for factor in self._ranges], float)
        self.high = np.array([factor.high for factor in self._ranges], float)
        self.log = np.array([factor.log for factor in self._ranges])
        self._has_logs = bool(self.log.any())
        self.discrete = np.array([isinstance(factor, Integer) for factor in self._ranges])
        self.continuous = ~self.discrete
        self.categorical = np.array([isinstance(factor, Categorical) for factor in space])
        self.unordered = np.array([isinstance(f, Categorical) and not f.ordered for f in space])
        self._origin = self._linear(self.low)
        self._span = self._linear(self.high) - self._origin
        self._counts = [int(count) for count in (self.high - self.low + 1)[self.discrete]]
        self.cell_count = math.prod(self._counts)

    def unit(self, points: Floats) -> Floats:
        return (self._linear(points) - self._origin) / self._span

    def moved(self, points: Floats, steps: Floats) -> Floats:
        """The nearest points to those moved by unit steps. What does not move keeps every digit."""
        unit = self.unit(points) + steps
        values = self._origin + np.clip(unit, 0, 1) * self._span
        values[..., self.log] = np.exp(values[..., self.log])
        values = np.where(self.discrete, np.round(values), values)
        values = np.where(unit < _AT_BOUND, self.low, values)
        values = np.where(unit > 1 - _AT_BOUND, self.high, values)
        return np.where(steps == 0, points, np.clip(values, self.low, self.high)) + 0.0

    def slid(self, points: Floats, steps: Floats) -> Floats:
        """As `moved`, given steps for the continuous factors alone."""
        full = np.zeros((*steps.shape[:-1], self.size))
        full[..., self.continuous] = steps
        return self.moved(points, full)

    def features(self, points: Floats) -> Floats:
        """Unit coordinates, but with all the levels of an unordered factor equally far apart."""
        flags = [
            (points[:, [place]] == np.arange(self.high[place] + 1)) / 2
            for place in np.flatnonzero(self.unordered)
        ]
        return np.hstack([self.unit(points)[:, ~self.unordered], *flags])

    def cell(self, point: Floats) -> bytes:
        return point[self.discrete].tobytes()

    def random(self, count: int, rng: np.random.Generator) -> Floats:
        """A Latin hypercube."""
        ranks = rng.permuted(np.tile(np.arange(count), (self.size, 1)), axis=1)
        shares = (ranks + rng.random(ranks.shape)) / count
        pairs = zip(self._ranges, shares, strict=True)
        return np.column_stack([factor.from_unit(share) for factor, share in pairs]).astype(float)

    def every_cell(self, chunk: int, rng: np.random.Generator) -> Iterator[Floats]:
        """One point in each cell, a chunk at a time, with the continuous factors at random."""
        for first in range(0, self.cell_count, chunk):
            places = np.arange(first, min(first + chunk, self.cell_count))
            points = self.random(len(places), rng)
            levels = np.column_stack(np.unravel_index(places, self._counts))
            points[:, self.discrete] = self.low[self.discrete] + levels
            yield points

    def columns(self, points: Floats) -> Columns:
        columns: Columns = {}
        for factor, values in zip(self.space, points.T, strict=True):
            if isinstance(factor, Categorical | Discrete) or factor.step:
                columns[factor.name] = factor.at(values)
            else:
                columns[factor.name] = values.astype(int if isinstance(factor, Integer) else float)
        return columns

    def table(self, points: Floats) -> pd.DataFrame:
        return pd.DataFrame(self.columns(points))

    def read(self, table: pd.DataFrame | Columns) -> tuple[Floats, Mask]:
        """A table's rows as points, and which of them lie in the space."""
        points = np.empty((row_count(table), self.size))
        for place, factor in enumerate(self.space):
            cells = table[factor.name]
            if isinstance(factor, Categorical | Discrete):
                places = {level: number for number, level in enumerate(factor.levels)}
                points[:, place] = [places.get(cell, np.nan) for cell in cells.tolist()]
            else:
                values = pd.to_numeric(cells, errors="coerce").astype(float)
                points[:, place] = factor.place(values) if factor.step else values
        inside = (points >= self.low) & (points <= self.high)
        inside &= self.continuous | (points == np.round(points))
        return points + 0.0, np.asarray(inside.all(axis=1))

    def _linear(self, points: Floats) -> Floats:
        if not self._has_logs:
            return points
        values = np.array(points, float)
        values[..., self.log] = np.log(values[..., self.log])
        return values


def _range(factor: Factor) -> Continuous:
    if not isinstance(factor, Continuous):
        return Integer(factor.name, 0, len(factor.levels) - 1)
    return Integer(factor.name, 0, factor.value_count - 1) if factor.step else factor
