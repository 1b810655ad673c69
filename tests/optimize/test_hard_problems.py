"""One problem of each kind that is hard for a search. benchmarks/search has more, on many seeds."""

import numpy as np
import optuna
import pandas as pd
import pytest
from scipy.optimize import minimize, rosen

from doe import Continuous, Discrete, Integer, Space
from optimize import Constraint, search
from optimize.core.problem import Problem
from optimize.core.scale import Scale
from optimize.strategies.proposing import _BoundedCrossover


def box(size, low, high):
    return Space([Continuous(f"x{place}", low, high) for place in range(size)])


def test_an_equality_written_with_abs_is_searched_as_its_two_limits():
    def sphere(table):
        x = table.to_numpy()
        return {"sum": x.sum(axis=1), "h": (x**2).sum(axis=1) - 3}

    kinked, smooth = (
        search(sphere, box(3, -2, 2), minimize="sum", constraints=text, evaluations=120)
        for text in ("abs(h) <= 1e-4", "-1e-4 <= h <= 1e-4")
    )

    assert kinked.best.outputs["sum"] == pytest.approx(-np.sqrt(3 * 3.0001), rel=1e-5)
    searched = kinked.history["step"].isin(["spread", "quasi-newton"])
    pd.testing.assert_frame_equal(kinked.trials[searched], smooth.trials[searched])


@pytest.mark.parametrize(
    ("limits", "is_log"),
    [
        (["y <= 14"], True),
        (["2 <= y <= 14"], True),
        (["abs(y) <= 14"], False),
        (["y <= 14", "y >= -14"], False),
    ],
)
def test_a_limit_far_under_the_usual_value_is_a_band_only_if_it_has_two_sides(limits, is_log):
    constraints = tuple(map(Constraint.parse, limits))
    problem = Problem(minimize=("y",), maximize=(), constraints=constraints, fixed={}, answered=())
    scores = problem.scores({"y": np.geomspace(1e2, 1e8, 25)}, 25)
    scale = Scale(problem)

    scale.calibrate(scores, np.ones(problem.width, bool))

    steps = np.diff(scale(scores)[:12, -1])
    # Equal ratios make equal steps on a log scale alone.
    assert (np.ptp(steps) < 0.01 * np.abs(steps).max()) == is_log


def test_a_curved_valley_is_first_reached_within_twice_the_count_of_slsqp():
    values = []
    minimize(lambda x: values.append(rosen(x)) or values[-1], [-1.2, 1, -1, 0.5], method="SLSQP")

    result = search(lambda t: {"y": rosen(t.to_numpy().T)}, box(4, -2, 2), minimize="y")

    assert min(values) < 1e-3 > result.best.outputs["y"]
    assert (result.trials["y"] < 1e-3).argmax() < 2 * (np.array(values) < 1e-3).argmax()


def test_a_constraint_with_a_pole_does_not_trap_the_descent():
    loads = np.array([61, 37, 19, 7, 1])

    def beam(table):
        x = table.to_numpy()
        return {"weight": x.sum(axis=1), "excess": x**-3.0 @ loads - 1}

    result = search(
        beam, box(5, 0.01, 100), minimize="weight", constraints="excess <= 0", evaluations=500
    )

    # By Lagrange, each side goes as the fourth root of its load.
    assert result.best.outputs["weight"] == pytest.approx(np.sum(loads**0.25) ** (4 / 3), rel=1e-3)


def test_keanes_bump_ends_better_than_a_genetic_algorithm():
    def bump(table):
        x = table.to_numpy()
        squares = np.cos(x) ** 2
        height = abs((squares**2).sum(axis=1) - 2 * squares.prod(axis=1))
        return {"y": height / np.sqrt(x**2 @ np.arange(1, 21)), "product": x.prod(axis=1)}

    result = search(bump, box(20, 0, 10), maximize="y", constraints="product >= 0.75")

    # The best known is 0.80, and descents alone reach about 0.3.
    assert result.best.outputs["y"] > 0.46


def test_factors_that_a_constraint_ties_together_move_together():
    stocks = [1, 1.5, 2, 2.5, 3, 4, 5]
    space = Space([Discrete("width", stocks), Integer("height", 10, 400), Integer("ribs", 1, 99)])

    def joist(table):
        width, height, ribs = (table[name].to_numpy(float) for name in space.names)
        return {
            "mass": width * height + 3 * ribs,
            "strength": width * height**2,
            "slenderness": height / (width**2 * ribs),
        }

    every = pd.MultiIndex.from_product([stocks, range(10, 401), range(1, 100)], names=space.names)
    exact = pd.DataFrame(joist(every.to_frame())).query("strength >= 60000 and slenderness <= 2.5")
    limits = ["strength >= 60000", "slenderness <= 2.5"]

    result = search(joist, space, minimize="mass", constraints=limits, evaluations=300)

    assert result.best.outputs["mass"] == exact["mass"].min()


def test_a_child_of_parents_on_their_bounds_is_never_drawn_again():
    bounds, rng = np.tile([0.0, 1.0], (30, 1)), np.random.RandomState(0)
    parents = np.tile(np.arange(30) % 2, (2, 1)).astype(float)
    study = optuna.create_study(directions=["minimize"] * 2)

    with pytest.warns(optuna.exceptions.ExperimentalWarning):
        crossovers = optuna.samplers.nsgaii.SBXCrossover(eta=5), _BoundedCrossover(eta=5)
    plain, bounded = (item.crossover(parents, rng, study, bounds) for item in crossovers)

    assert (abs(plain - 0.5) > 0.5).any() and (abs(bounded - 0.5) <= 0.5).all()
