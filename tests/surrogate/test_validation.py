import itertools

import numpy as np
import pandas as pd
import pytest

import surrogate
from doe import Categorical, Continuous, Space, make_design

SQUARE = Space([Continuous("a", -1, 1), Continuous("b", -1, 1), Continuous("c", -1, 1)])


def bumpy(table):
    """Its last term is 0 at the levels −1, 0 and 1, so a three-level design cannot see it."""
    smooth = table["a"] + np.exp(table["b"] * table["c"] / 4)
    return table.assign(y=smooth + 0.3 * np.sin(np.pi * table["a"]))


@pytest.fixture(scope="module")
def three_level():
    return surrogate.fit(
        bumpy(SQUARE.decode(list(itertools.product([-1, 0, 1], repeat=3)))), "y", SQUARE
    )


def test_fresh_runs_find_no_more_error_than_was_stated(efficiency, mixed_runs):
    fresh = mixed_runs(1000, 1)
    errors = efficiency.predict(fresh) - fresh["efficiency"]
    interval = efficiency.interval(fresh)
    inside = fresh["efficiency"].between(interval["low"], interval["high"])

    checked = efficiency.validate(fresh)

    assert checked.rmse == pytest.approx(np.sqrt(np.mean(errors**2)))
    assert checked.worst_error == pytest.approx(errors.abs().max())
    assert checked.r2 == pytest.approx(1 - checked.rmse**2 / fresh["efficiency"].var(ddof=0))
    assert checked.coverage == inside.mean()
    assert checked.coverage > 0.9
    assert checked.rmse < efficiency.rmse


def test_the_final_fit_is_as_good_as_those_that_were_tested():
    # An exact law on few runs, where a search for hyperparameters can stall.
    space = Space([Continuous("x", 5, 300, log=True), Categorical("lube", ["dry", "wax", "oil"])])

    def solved(table):
        friction = table["lube"].map({"dry": 0.15, "wax": 0.06, "oil": 0.11}).astype(float)
        return table.assign(y=100 - friction * (8 + 60 / table["x"]))

    runs = solved(make_design(space, "latin-hypercube", runs=30).table)

    fitted = surrogate.fit(runs, "y", space, kind="gaussian-process", transform="none")

    assert fitted.validate(solved(surrogate.fresh_points(space, 200))).rmse < fitted.rmse


def test_the_stated_error_of_noisy_runs_is_the_true_one_on_average(cube):
    noise = np.random.default_rng(0)

    def measured(a, b):
        return a + b**2 + noise.normal(0, 0.3, len(a))

    ratios = []
    for seed in range(20):
        space, runs = cube(measured, 2, 40, seed)
        fitted = surrogate.fit(runs, "y", space, kind="polynomial", seed=seed)
        ratios.append(fitted.rmse / fitted.validate(cube(measured, 2, 500, 99)[1]).rmse)

    # Three standard errors of a spread that is estimated from 800 runs.
    assert np.mean(ratios) == pytest.approx(1, abs=3 / np.sqrt(2 * 800))


@pytest.mark.parametrize("level", [0.5, 0.8, 0.95])
def test_intervals_hold_their_share_of_noisy_runs(cube, level):
    noise = np.random.default_rng(0)

    def measured(a, b):
        return a * b + noise.laplace(0, 0.1, len(a))

    space, runs = cube(measured, 2, 3000)
    fresh = cube(measured, 2, 5000, seed=1)[1]

    interval = surrogate.fit(runs, "y", space, kind="quadratic").interval(fresh, level=level)

    # Three standard errors of a quantile that is set by 600 held-out runs.
    margin = 3 * np.sqrt(level * (1 - level) / 600)
    held = fresh["y"].between(interval["low"], interval["high"]).mean()
    assert held == pytest.approx(level, abs=margin)


@pytest.mark.parametrize("count", [24, 160], ids=["each fit tuned", "kernels shared"])
def test_a_held_out_run_has_no_part_in_its_own_prediction(cube, count):
    space, runs = cube(lambda a, b: np.sin(4 * a) + b - 1, 2, count)
    spoilt = runs.copy()
    spoilt.loc[11, "y"] += 40

    clean, dirty = (surrogate.fit(table, "y", space).validation.table for table in (runs, spoilt))

    # The outlier would sway the fit, the hyperparameters or the choice of model, if any saw it.
    assert dirty["predicted"][11] == clean["predicted"][11]
    assert (dirty["predicted"] != clean["predicted"]).sum() > len(runs) / 2


def test_repeats_of_a_point_are_held_out_together(cube):
    space, runs = cube(lambda a, b: np.random.default_rng(0).normal(size=len(a)), 2, 30)

    fitted = surrogate.fit(pd.concat([runs] * 3), "y", space, kind="gaussian-process")

    assert fitted.rmse > 0.9 * runs["y"].std()
    assert any("explains only" in note for note in fitted.notes)


def test_an_error_from_few_levels_says_that_it_holds_only_there(three_level):
    assert any("only a few levels of a, b, c" in note for note in three_level.notes)
    with pytest.warns(surrogate.ExtrapolationWarning, match="1 of 2 rows lie between"):
        three_level.interval(pd.DataFrame({"a": [0, 0.5], "b": 1, "c": -1}))


@pytest.mark.filterwarnings("error")
def test_fresh_runs_restate_the_error_and_widen_the_intervals(three_level):
    fresh, later = (bumpy(surrogate.fresh_points(SQUARE, 400, seed=seed)) for seed in (1, 2))

    confirmed = three_level.confirmed(fresh)

    assert three_level.rmse < 0.02
    assert three_level.validate(later).coverage < 0.5
    assert confirmed.rmse == pytest.approx(0.3 / np.sqrt(2), rel=0.1)
    assert confirmed.validate(later).coverage == pytest.approx(0.95, abs=0.04)
    assert confirmed.validation.method == "fresh runs"
    assert confirmed.cross_validation is three_level.validation
    assert confirmed.predict(later).tolist() == three_level.predict(later).tolist()
    assert len(confirmed.interval(later)) == 400
    assert ["widened" in note for note in confirmed.notes] == [True]


def test_fresh_runs_at_the_same_few_levels_leave_the_caution_in_place(three_level):
    fresh = bumpy(surrogate.fresh_points(SQUARE, 50).assign(a=1))

    assert any("few levels of a." in note for note in three_level.confirmed(fresh).notes)


def test_fitted_points_do_not_count_as_fresh(efficiency, mixed_runs):
    fitted_runs = mixed_runs(90, 0)
    mostly_old = pd.concat([fitted_runs, mixed_runs(5, 1)])

    confirmed = efficiency.confirmed(mostly_old)

    assert efficiency.validate(mostly_old).table.index.tolist() == [90, 91, 92, 93, 94]
    assert confirmed.rmse == efficiency.rmse
    assert confirmed.notes[0].startswith("Only 5 of the 95 fresh runs are new")
    with pytest.raises(surrogate.SurrogateError, match="No run has a value"):
        efficiency.validate(fitted_runs)


def test_a_level_in_per_cent_is_refused(efficiency, mixed_runs):
    with pytest.raises(surrogate.SurrogateError, match="level is 95"):
        efficiency.interval(mixed_runs(1, 1), level=95)
