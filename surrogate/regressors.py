"""The scikit-learn estimators that fit the surfaces, and the pipelines made of them."""

from itertools import combinations_with_replacement
from typing import Self

import numpy as np
from scipy.linalg import cho_solve, solve_triangular
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.linear_model import LinearRegression

from surrogate.features import Array, group_repeats
from surrogate.kernel import Kernel, cholesky
from surrogate.surfaces import (
    Monomial,
    PolynomialSurface,
    ProcessSurface,
    Surface,
    monomial_matrix,
)
from surrogate.tuning import tune

EXACT_LIMIT = 2000
SPARSE_CENTRES = 1000
TUNING_POINTS = 400

# Shrinking each degree's columns makes the least-norm solution give an effect that the runs cannot
# place to the lowest degree that can carry it. Terms that they can estimate are not changed.
_SHRINK_PER_DEGREE = 1e-3
_RANK_TOLERANCE = 1e-11


class _SurfaceRegressor(RegressorMixin, BaseEstimator):
    surface_: Surface

    def predict(self, points: Array, return_std: bool = False) -> Array | tuple[Array, Array]:
        mean = self.surface_.mean(points)
        return (mean, self.surface_.std(points)) if return_std else mean


class Polynomial(_SurfaceRegressor):
    """Least squares on every product of up to ``degree`` features."""

    def __init__(self, degree: int = 2) -> None:
        self.degree = degree

    def fit(self, points: Array, values: Array) -> Self:
        monomials = monomials_for(points, self.degree)
        shrink = _SHRINK_PER_DEGREE ** np.array([len(monomial) - 1 for monomial in monomials])
        matrix = monomial_matrix(points, monomials)
        centre = matrix.mean(axis=0)
        matrix *= shrink
        fitted = LinearRegression(tol=_RANK_TOLERANCE).fit(matrix, values)

        residuals = values - matrix @ fitted.coef_ - fitted.intercept_
        freedom = len(values) - 1 - fitted.rank_
        variance = residuals @ residuals / freedom if freedom > 0 else values.var()
        matrix -= centre * shrink
        _, singular, directions = np.linalg.svd(np.linalg.qr(matrix, "r"), full_matrices=False)
        root = (directions[: fitted.rank_] * shrink).T / singular[: fitted.rank_]
        self.surface_ = PolynomialSurface(
            monomials=monomials,
            intercept=float(fitted.intercept_),
            weights=fitted.coef_ * shrink,
            centre=centre,
            root=root * np.sqrt(variance),
            variance=float(variance * (1 + 1 / len(values))),
        )
        return self


class GaussianProcess(_SurfaceRegressor):
    """A Gaussian process whose hyperparameters are ``tuned`` from ``start``, or else are those.

    ``value_counts`` holds how many values each feature can take; without it, all are continuous.
    Repeats of a point are averaged, and their scatter is known noise. Past `EXACT_LIMIT` points it
    is a sparse process, whose cost grows in step with the runs.
    """

    def __init__(
        self, value_counts: Array | None = None, start: Kernel | None = None, tuned: bool = True
    ) -> None:
        self.value_counts = value_counts
        self.start = start
        self.tuned = tuned

    def fit(self, points: Array, values: Array) -> Self:
        offset, scale = float(values.mean()), float(values.std())
        points, means, repeats, pure_error = _average_repeats(
            points, (values - offset) / (scale or 1)
        )
        scatter = pure_error / repeats
        kernel, self.cost_per_point_ = self.start, np.nan
        if self.tuned or kernel is None:
            counts = self.value_counts
            counts = np.full(points.shape[1], np.inf) if counts is None else counts
            few = slice(TUNING_POINTS)
            kernel, cost = tune(points[few], means[few], scatter[few], counts, kernel)
            self.cost_per_point_ = cost / len(means[few]) + np.log(scale or 1)

        sparse = len(points) > EXACT_LIMIT
        kept = slice(SPARSE_CENTRES if sparse else None)
        if sparse:
            weights = _sparse_weights(kernel, points[kept], points, means, kernel.noise + scatter)
        else:
            root = cholesky(kernel(points, points), kernel.noise + scatter)
            weights = cho_solve((root, True), means, check_finite=False)
        self.surface_ = ProcessSurface(
            kernel, points[kept], weights, offset, scale, pure_error, repeats[kept], sparse
        )
        return self


def monomials_for(points: Array, degree: int) -> tuple[Monomial, ...]:
    """All up to ``degree``, but for powers that a feature has too few levels to show."""
    highest = [max(len(np.unique(feature)) - 1, 1) for feature in points.T]
    return tuple(
        monomial
        for size in range(1, degree + 1)
        for monomial in combinations_with_replacement(range(points.shape[1]), size)
        if all(monomial.count(feature) <= highest[feature] for feature in monomial)
    )


def _average_repeats(points: Array, values: Array) -> tuple[Array, Array, Array, float]:
    """The distinct points in shuffled order, their means and counts, and the pooled variance."""
    first, point = group_repeats(points)
    repeats = np.bincount(point).astype(float)
    means = np.bincount(point, values) / repeats
    pure_error = np.sum((values - means[point]) ** 2) / max(len(values) - len(first), 1)
    return points[first], means, repeats, float(pure_error)


def _sparse_weights(
    kernel: Kernel, centres: Array, points: Array, values: Array, noise: Array
) -> Array:
    """The subset of regressors: Rasmussen and Williams (2006), section 8.3.1."""
    covariance = kernel(centres, centres)
    root = cholesky(covariance, 1e-11 * covariance.diagonal())
    # Whitening each block keeps the normal equations from squaring the kernel's condition number.
    gram, moments = np.zeros_like(root), np.zeros(len(centres))
    for start in range(0, len(points), 1000):
        rows = slice(start, start + 1000)
        spread = np.sqrt(noise[rows])
        block = kernel(points[rows], centres).T / spread
        whitened = solve_triangular(root, block, lower=True, check_finite=False)
        gram += whitened @ whitened.T
        moments += whitened @ (values[rows] / spread)
    solution = cho_solve((cholesky(gram, np.ones(len(centres))), True), moments)
    return np.asarray(solve_triangular(root, solution, lower=True, trans="T"))
