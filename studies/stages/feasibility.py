"""Which points are feasible, quickly enough to shade a map however slow the model is."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pandas as pd
from numpy.typing import NDArray

import surrogate
from chain_core.model import INVALID
from studies.batch import Evaluator
from studies.stages.analysis import natural_bounds
from studies.stages.design import allowed, meets, needing_no_solve, screened
from studies.stages.solver import Solver
from studies.study_file import Study
from studies.user_model.model import UserModel

Feasible = Callable[[pd.DataFrame], NDArray[np.bool_]]

_MOST_FITTED_RUNS = 400


def feasibility(study: Study, runs: pd.DataFrame, solver: Solver) -> tuple[Feasible | None, bool]:
    """A test of a table of factors, and whether it is an estimate from ``runs``."""
    if _is_quick(study):
        return Solving(study, solver), False
    model = solver.model
    named = {name for constraint in study.constraints for name in constraint.names}
    dear = [output for output in model.outputs if output.name in named and not output.cheap]
    if any(output.kind in ("choice", "text") or runs[output.name].isna().all() for output in dear):
        return None, False
    sample = runs.sample(min(len(runs), _MOST_FITTED_RUNS), random_state=0)

    @cache
    def predictor(name: str) -> surrogate.Predictor:
        assert study.space is not None
        fitted = sample if sample[name].notna().any() else runs[runs[name].notna()]
        return surrogate.quick_fit(fitted, name, study.space, bounds=natural_bounds(study, name))

    def estimated(factors: pd.DataFrame) -> NDArray[np.bool_]:
        from scipy.spatial import KDTree

        assert study.space is not None
        rows = factors.assign(**screened(study, factors))
        possible = (rows.status != INVALID).to_numpy()
        _, nearest = KDTree(study.space.code(runs)).query(study.space.code(factors))
        rows["status"] = runs.status.to_numpy()[nearest]
        for output in dear:
            rows[output.name] = predictor(output.name).predict(factors, warn=False)
        return possible & _passes(study, rows)

    return estimated, True


def _is_quick(study: Study) -> bool:
    """Whether to solve a map's 5,000 points. Nothing says how long the user's own model takes."""
    assert study.model is not None and study.space is not None
    if isinstance(study.model, UserModel) or study.noisy:
        return False
    levels = {factor.name: getattr(factor, "levels", ()) for factor in study.space}
    return not any(
        choice == study.fixed.get(name) or choice in levels.get(name, ())
        for name, choice in study.model.slow_choices
    )


@dataclass(frozen=True)
class Solving:
    """Solves the points that may pass: with the study's ``solver``, or after it with a new one."""

    study: Study
    solver: Solver | None

    def __call__(self, factors: pd.DataFrame) -> NDArray[np.bool_]:
        if self.solver is not None:
            passes = allowed(self.study, needing_no_solve(self.study), factors)
            if passes.any():
                solved = self.solver.runs(factors[passes], self.study.fixed)
                passes[passes] = _passes(self.study, solved)
            return passes
        assert self.study.model is not None
        with Evaluator(self.study.model) as evaluator:
            return replace(self, solver=Solver(self.study, evaluator))(factors)


def _passes(study: Study, rows: pd.DataFrame) -> NDArray[np.bool_]:
    assert study.model is not None
    return rows.status.isin(study.model.answered).to_numpy() & meets(study, study.constraints, rows)
