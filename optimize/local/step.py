"""The best step that a local model allows within a box."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import fmin_slsqp, nnls

from optimize.core.columns import Floats, Mask
from optimize.local.quadratic import Quadratic

# What SLSQP may leave broken, in tolerances.
_MET = 10


class Box(NamedTuple):
    """The bounds of a step, and the tolerance to which it is wanted."""

    bounds: list[tuple[float, float]]
    tolerance: float

    def widened(self, more: list[tuple[float, float]]) -> "Box":
        return Box(self.bounds + more, self.tolerance)


def best_step(
    model: Quadratic, low: Floats, high: Floats, clearance: float, tolerance: float = 1e-10
) -> Floats:
    """Lower the model's first function, with the others kept at 0 or more.

    ``clearance`` is how far inside them to stay, as a share of the box. Where they cannot all be
    met, the step breaks them least.
    """
    size = max(high.max(), -low.min())
    slopes, curvatures = model.slopes * size, model.curvatures * size**2
    reach = np.abs(slopes).sum(axis=1) + np.abs(curvatures).sum(axis=(1, 2)) / 2
    reach = np.where(reach > 1e-14, reach, np.inf)
    levels = np.nan_to_num(model.centre) / reach
    levels[0] = 0
    kept = np.isfinite(reach) & (levels < 1 + clearance)
    kept[0] = True
    reach = reach[kept]
    local = Quadratic(
        levels[kept], slopes[kept] / reach[:, None], curvatures[kept] / reach[:, None, None]
    )
    box, met = Box(list(zip(low / size, high / size, strict=True)), tolerance), _MET * tolerance

    # SLSQP is slowest to find out that there is no way to meet them.
    is_hopeless = (_ceilings(local, low / size, high / size)[1:] < -2 * met).any()
    step = None if is_hopeless else _lowest_allowed(local, box, clearance)
    if step is None:
        step = _least_broken(local, box, reach[1:] / reach[1:].max())
    return np.clip(step * size, low, high)


def prices(model: Quadratic, free: Mask) -> Floats:
    """The Lagrange multipliers at the centre: what a unit more of each margin would gain."""
    slopes = model.slopes[:, free]
    lengths = np.linalg.norm(slopes[1:], axis=1)
    active = (lengths > 0) & (model.centre[1:] < 0.02 * lengths)
    multipliers = np.zeros(len(lengths))
    if active.any():
        multipliers[active] = nnls(slopes[1:][active].T, slopes[0])[0]
    return multipliers


def separating_plane(good: Floats, bad: Floats) -> tuple[Floats, float] | None:
    """``(normal, offset)`` of the plane midway between two sets, positive on the good side."""
    points = np.vstack([good, bad])
    size = np.abs(points).max()
    # A small weight on the offset's column would pull the plane toward the origin.
    rows = np.column_stack([points / size, np.full(len(points), 10.0)])
    rows[len(good) :] *= -1
    # The widest gap is a least-distance problem, which Lawson and Hanson reduce to NNLS.
    system = np.vstack([rows.T, np.ones(len(rows))])
    target = np.eye(len(system))[-1]
    residual = system @ nnls(system, target, maxiter=100 * len(rows))[0] - target
    if -residual[-1] < 1e-12:
        return None
    plane = residual[:-1] / np.linalg.norm(residual[:-2])
    return plane[:-1], float(plane[-1] * 10 * size)


def _ceilings(model: Quadratic, low: Floats, high: Floats) -> Floats:
    """What no function exceeds within the box, which holds 0."""
    corners = np.array([np.outer(first, second) for first in (low, high) for second in (low, high)])
    bends = (model.curvatures[:, None] * corners).max(axis=1).clip(0).sum(axis=(1, 2))
    rises = np.maximum(model.slopes * low, model.slopes * high).sum(axis=1)
    return np.asarray(model.centre + rises + bends / 2)


def _lowest_allowed(model: Quadratic, box: Box, clearance: float) -> Floats | None:
    """With as much of the ``clearance`` as there is room for. None if no step meets all."""
    met = _MET * box.tolerance
    step = _lowest(model, box, np.zeros(len(box.bounds)), clearance)
    if not (model(step)[1:] < clearance / 2 - met).any():
        return step
    step = _deepest(model, box)
    depth = model(step)[1:].min()
    if depth < -met:
        return None
    lower = _lowest(model, box, step, min(depth / 2, clearance))
    return lower if model(lower)[1:].min() >= -met else step


def _lowest(model: Quadratic, box: Box, start: Floats, floor: float) -> Floats:
    values, gradient = _remembered(model), _remembered(model.gradient)
    return _solve(
        lambda step: values(step)[0],
        lambda step: gradient(step)[0],
        lambda step: values(step)[1:] - floor,
        lambda step: gradient(step)[1:],
        start,
        box,
    )


def _remembered(function: Callable[[Floats], Floats]) -> Callable[[Floats], Floats]:
    """SLSQP asks for the objective and for the margins apart, at the same steps."""
    known: dict[bytes, Floats] = {}

    def recall(step: Floats) -> Floats:
        if (key := step.tobytes()) not in known:
            known[key] = function(step)
        return known[key]

    return recall


def _deepest(model: Quadratic, box: Box) -> Floats:
    """The step whose least margin is greatest."""
    ones = np.ones((len(model.centre) - 1, 1))
    downward = -np.eye(len(box.bounds) + 1)[-1]
    return _solve(
        lambda both: -both[-1],
        lambda both: downward,
        lambda both: model(both[:-1])[1:] - both[-1],
        lambda both: np.hstack([model.gradient(both[:-1])[1:], -ones]),
        np.append(np.zeros(len(box.bounds)), model.centre[1:].min()),
        box.widened([(-np.inf, 1.0)]),
    )[:-1]


def _least_broken(model: Quadratic, box: Box, weights: Floats) -> Floats:
    size = len(box.bounds)
    costs = np.append(np.zeros(size), weights)
    # What no step can mend is taken out first, or the solver would lose the rest beside it.
    levels = np.maximum(model.centre, -2) - model.centre
    return _solve(
        lambda both: float(costs @ both),
        lambda both: costs,
        lambda both: (model(both[:size]) + levels)[1:] + both[size:] - 1e-3,
        lambda both: np.hstack([model.gradient(both[:size])[1:], np.eye(len(weights))]),
        np.append(np.zeros(size), np.clip(-model.centre[1:], 0, 2)),
        box.widened([(0.0, np.inf)] * len(weights)),
    )[:size]


def _solve(
    objective: Callable[[Floats], float],
    slopes: Callable[[Floats], Floats],
    margins: Callable[[Floats], Floats],
    margin_slopes: Callable[[Floats], Floats],
    start: Floats,
    box: Box,
) -> Floats:
    # The same solver as by `minimize`, whose checks would add a seventh to these small problems.
    found = fmin_slsqp(
        objective,
        start,
        fprime=slopes,
        f_ieqcons=margins if len(margins(start)) else None,
        fprime_ieqcons=margin_slopes,
        bounds=box.bounds,
        iter=40,
        acc=box.tolerance,
        iprint=0,
    )
    return np.asarray(found) if np.isfinite(found).all() else start
