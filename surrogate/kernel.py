"""The Gaussian process's covariance, and its likelihood.

scikit-learn's own process builds a runs × runs × features array for every gradient. The gradient
here is a few matrix products, which is what makes nested cross-validation affordable.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import blas, lapack
from scipy.spatial.distance import cdist
from scipy.special import exprel

from surrogate.features import Array

_SMALL_TRIANGLE = 64


@dataclass(frozen=True, eq=False)
class Kernel:
    """k(a, b) = signal · Matérn₅⸝₂(|(u − v) / lengths|) + trend · (1 + u · v), plus white noise.

    u and v are a and b after `warp`, which lets a response change faster at one end of a factor
    than at the other, as most physical laws do.
    """

    lengths: Array
    bends: Array
    signal: float
    trend: float
    noise: float

    @classmethod
    def from_parameters(cls, parameters: Array) -> "Kernel":
        log_lengths, bends = parameters[:-3].reshape(2, -1)
        return cls(np.exp(log_lengths), bends.copy(), *np.exp(parameters[-3:]).tolist())

    @property
    def parameters(self) -> Array:
        """What tuning adjusts: the bends, and the logarithms of the rest."""
        variances = [self.signal, self.trend, self.noise]
        return np.concatenate([np.log(self.lengths), self.bends, np.log(variances)])

    def __call__(self, left: Array, right: Array) -> Array:
        left, right = self.warp(left), self.warp(right)
        return self.covariance(_matern(self.distances(left, right))[0], left @ right.T)

    def covariance(self, correlation: Array, products: Array) -> Array:
        """It takes the place of the ``products`` u · v."""
        products += 1
        products *= self.trend
        products += self.signal * correlation
        return products

    def warp(self, points: Array) -> Array:
        """(exp(bend · x) − 1) / bend from −1 to 1, and a straight line past those."""
        inside = np.clip(points, -1, 1)
        exponent = self.bends * inside
        return inside * exprel(exponent) + (points - inside) * np.exp(exponent)

    def warp_slopes(self, points: Array) -> Array:
        """The derivative of `warp` in each feature's bend."""
        inside = np.clip(points, -1, 1)
        exponent = self.bends * inside
        growth, is_small = np.exp(exponent), np.abs(exponent) < 1e-6
        rise = np.where(is_small, 0.5, (growth - exprel(exponent)) / (exponent + is_small))
        return inside * (inside * rise + (points - inside) * growth)

    def distances(self, warped_left: Array, warped_right: Array) -> Array:
        scale = np.sqrt(5) / self.lengths
        return cdist(warped_left * scale, warped_right * scale)

    def prior_variance(self, points: Array) -> Array:
        return self.signal + self.trend * (1 + np.sum(self.warp(points) ** 2, axis=1))


def negative_log_likelihood(
    kernel: Kernel, points: Array, values: Array, scatter: Array
) -> tuple[float, Array]:
    """The cost without its constant, and its gradient in `Kernel.parameters`.

    Rasmussen and Williams, Gaussian Processes for Machine Learning (2006), equations 5.8 and 5.9.
    """
    warped = kernel.warp(points)
    correlation, slope = _matern(kernel.distances(warped, warped))
    covariance = kernel.covariance(correlation, warped @ warped.T)
    root = cholesky(covariance, kernel.noise + scatter)
    weights = lapack.dpotrs(root, values, lower=True)[0]
    cost = values @ weights / 2 + np.log(root.diagonal()).sum()

    half = lapack.dlauum(_inverted(root), lower=True, overwrite_c=True)[0]
    misfit = half + half.T
    np.fill_diagonal(misfit, half.diagonal())
    misfit -= np.outer(weights, weights)
    along_trend = kernel.trend * (misfit @ warped)
    twice_by_variances = [
        kernel.signal * np.vdot(misfit, correlation),
        kernel.trend * misfit.sum() + np.vdot(warped, along_trend),
        kernel.noise * np.trace(misfit),
    ]
    misfit *= slope
    pull = misfit.sum(axis=1)[:, None] * warped - misfit @ warped
    pull *= kernel.signal / kernel.lengths**2
    by_lengths = np.sum(pull * warped, axis=0)
    by_bends = np.sum((along_trend - pull) * kernel.warp_slopes(points), axis=0)
    return float(cost), np.concatenate([by_lengths, by_bends, np.divide(twice_by_variances, 2)])


def cholesky(covariance: Array, noise: Array) -> Array:
    """Lower root of ``covariance`` + diag(``noise``), with more noise where rounding needs it."""
    diagonal = covariance.diagonal()
    for jitter in (0.0, 1e-12, 1e-9, 1e-6):
        padded = np.array(covariance.T)
        np.fill_diagonal(padded, diagonal * (1 + jitter) + noise)
        root, failure = lapack.dpotrf(padded, lower=True, overwrite_a=True)
        if not failure:
            return np.asarray(root)
    raise np.linalg.LinAlgError("The covariance of the runs is not positive definite.")


def _inverted(root: Array) -> Array:
    """A lower triangle's inverse, in its place. By halves, it is twice as quick as in OpenBLAS."""
    if len(root) <= _SMALL_TRIANGLE:
        return np.asarray(lapack.dtrtri(root, lower=True)[0])
    top, bottom = slice(len(root) // 2), slice(len(root) // 2, None)
    root[top, top] = first = _inverted(root[top, top])
    root[bottom, bottom] = last = _inverted(root[bottom, bottom])
    corner = blas.dtrmm(1, first, root[bottom, top], side=1, lower=True)
    root[bottom, top] = blas.dtrmm(-1, last, corner, lower=True, overwrite_b=True)
    return root


def _matern(distances: Array) -> tuple[Array, Array]:
    """The correlation at √5 times the scaled distance, and −2 × its slope in that one's square."""
    # In place, as new matrices cost more than the arithmetic.
    decay, slope, correlation = -distances, 1 + distances, distances**2
    np.exp(decay, out=decay)
    slope *= decay
    correlation *= decay
    correlation /= 3
    correlation += slope
    slope *= 5 / 3
    return correlation, slope
