"""The estimators against scikit-learn's and statsmodels' own."""

import numpy as np
import pytest
import statsmodels.api as sm
from sklearn.gaussian_process import GaussianProcessRegressor, kernels
from sklearn.preprocessing import PolynomialFeatures

from surrogate.kernel import Kernel, negative_log_likelihood
from surrogate.regressors import GaussianProcess, Polynomial

STREAM = np.random.default_rng(0)
POINTS, NEW = STREAM.uniform(-1, 1, (2, 40, 3))
VALUES = 7 + np.sin(3 * POINTS[:, 0]) * POINTS[:, 1] + STREAM.normal(0, 0.05, 40)


def reference_process(kernel, points, values=VALUES, **options):
    """scikit-learn has no warp, so it is given warped points."""
    covariance = (
        kernel.signal * kernels.Matern(kernel.lengths, nu=2.5)
        + kernel.trend * kernels.DotProduct(1, "fixed")
        + kernels.WhiteKernel(kernel.noise)
    )
    process = GaussianProcessRegressor(covariance, alpha=0, optimizer=None, **options)
    return process.fit(kernel.warp(points), values)


def test_the_process_predicts_as_scikit_learn_does_with_the_same_kernel():
    ours = GaussianProcess().fit(POINTS, VALUES)
    kernel = ours.surface_.kernel

    reference = reference_process(kernel, POINTS, normalize_y=True)

    expected = reference.predict(kernel.warp(NEW), return_std=True)
    np.testing.assert_allclose(ours.predict(NEW, return_std=True), expected, rtol=1e-7)


@pytest.mark.parametrize("runs", [40, 151])
def test_the_likelihood_equals_scikit_learns_and_its_gradient_equals_differences(runs):
    kernel = Kernel(np.array([0.7, 2.0, 5.0]), np.array([0.8, 0.0, -1.5]), 1.3, 0.2, 0.01)
    points = np.random.default_rng(runs).uniform(-1.2, 1.2, (runs, 3))
    values = np.sin(3 * points[:, 0]) + points[:, 1] * points[:, 2]

    def reference_cost(parameters):
        reference = reference_process(Kernel.from_parameters(parameters), points, values)
        return -reference.log_marginal_likelihood() - runs / 2 * np.log(2 * np.pi)

    cost, gradient = negative_log_likelihood(kernel, points, values, np.zeros(runs))

    differences = [
        (reference_cost(kernel.parameters + step) - reference_cost(kernel.parameters - step)) / 2e-5
        for step in 1e-5 * np.eye(9)
    ]
    assert cost == pytest.approx(reference_cost(kernel.parameters), rel=1e-10)
    assert gradient == pytest.approx(differences, rel=1e-5)


def test_the_warp_is_exponential_within_the_bounds_and_straight_past_them():
    kernel = Kernel(np.ones(2), np.array([np.log(2), 0]), 1, 1, 1)

    warped = kernel.warp(np.array([[-1, -1], [1, 1], [3, 3]]))

    assert warped[:, 0] == pytest.approx([-0.5 / np.log(2), 1 / np.log(2), 1 / np.log(2) + 4])
    assert warped[:, 1].tolist() == [-1, 1, 3]


@pytest.mark.parametrize("degree", [1, 2, 3])
def test_the_polynomial_and_its_standard_error_equal_least_squares(degree):
    terms = PolynomialFeatures(degree).fit_transform
    expected = sm.OLS(VALUES, terms(POINTS)).fit().get_prediction(terms(NEW))

    mean, std = Polynomial(degree).fit(POINTS, VALUES).predict(NEW, return_std=True)

    assert mean == pytest.approx(expected.predicted_mean, rel=1e-8)
    assert std == pytest.approx(expected.se_obs, rel=1e-7)


def test_an_aliased_effect_goes_to_the_lowest_degree():
    # A half fraction with C = AB.
    points = np.array([[-1, -1, 1], [1, -1, -1], [-1, 1, -1], [1, 1, 1]], dtype=float)

    fitted = Polynomial(2).fit(points, 2 * points[:, 2])

    assert fitted.predict(np.array([[1.0, 1, -1]])) == pytest.approx([-2], abs=1e-4)
