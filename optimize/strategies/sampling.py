"""An even spread of points, and the rows that stand for all that is known of the space."""

import numpy as np
from scipy.spatial.distance import cdist

from optimize.core.archive import START, Archive
from optimize.core.columns import Floats, Rows
from optimize.core.merit import Goal, ranked

SPREAD = "spread"
# Proposals asked for at once. More suit more workers; a sampler learns only between batches.
BATCH = 10

_GLOBAL_STEPS = (START, SPREAD, "sampler", "tpe", "nsga-ii", "cmaes", "qmc", "random")
# The cost of a TPE proposal grows with the trials that it is told of.
_TOLD = 150


def spread(archive: Archive, count: int) -> None:
    """Evaluate new points that pass the screen, drawn evenly from all such points."""
    if count < 1:
        return
    coding, screen = archive.coding, archive.screen
    points = coding.random(count, archive.rng)
    passing = screen.passes(points)
    screen.turned_away += int((~passing).sum())
    places = archive.rng.permutation(len(screen.pool))[: count + len(archive)]
    archive.evaluate(
        archive.unseen(np.vstack([points[passing], screen.pool[places]]))[:count], SPREAD
    )


def explored(archive: Archive) -> Rows:
    """The rows that exploring found, best first: not the crowds that a descent leaves."""
    order = ranked(archive.values(Goal(len(archive.problem.objectives))))
    return order[np.isin(np.array(archive.steps, str)[order], _GLOBAL_STEPS)]


def representatives(archive: Archive) -> Rows:
    """The best row, the better explored ones, and a sample of the rest."""
    best = ranked(archive.values(Goal(len(archive.problem.objectives))))[:1]
    rows = np.array(list(dict.fromkeys([*best, *explored(archive)])), np.intp)
    rest = archive.rng.permutation(rows[_TOLD // 3 :])
    return np.sort(np.concatenate([rows[: _TOLD // 3], rest])[:_TOLD])


def parents(archive: Archive, count: int) -> Rows:
    """The front, thinned evenly to ``count`` or made up to it with the next best rows."""
    front = archive.front
    if len(front) > count:
        front = front[far_apart(archive.scaled[front, : len(archive.problem.objectives)], count)]
    return np.array(list(dict.fromkeys([*front, *explored(archive)]))[:count], np.intp)


def far_apart(points: Floats, count: int) -> list[int]:
    chosen = list(dict.fromkeys(points.argmin(axis=0).tolist()))
    gaps = cdist(points, points[chosen]).min(axis=1)
    while len(chosen) < count:
        chosen.append(int(gaps.argmax()))
        gaps = np.minimum(gaps, np.linalg.norm(points - points[chosen[-1]], axis=1))
    return chosen
