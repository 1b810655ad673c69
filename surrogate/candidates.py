"""The pairs of model and transform to choose from, each a scikit-learn pipeline."""

import math
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, clone
from sklearn.compose import TransformedTargetRegressor
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import FunctionTransformer

from doe.factors import Space
from surrogate.errors import SurrogateError
from surrogate.features import Mask, code, expand, feature_value_counts, group_repeats
from surrogate.kernel import Kernel
from surrogate.names import DEGREES, GAUSSIAN_PROCESS, KINDS
from surrogate.outside import class_path, fit_surface, regressor_from, seeded
from surrogate.regressors import GaussianProcess, Polynomial, monomials_for
from surrogate.runs import Runs
from surrogate.surfaces import Surface
from surrogate.transforms import Transform, transforms_for

MOST_TERMS = 500


@dataclass(frozen=True)
class Candidate:
    model: str
    transform: Transform
    regressor: Any = field(default=None, compare=False)

    def estimator(self, space: Space) -> TransformedTargetRegressor:
        """The whole candidate, from a table in natural units to the response."""
        steps = [("code", FunctionTransformer(partial(code, space))), *self._pipeline(space).steps]
        return TransformedTargetRegressor(
            Pipeline(steps),
            func=self.transform.forward,
            inverse_func=self.transform.inverse,
            check_inverse=False,
        )

    def fit(self, runs: Runs, used: Mask, start: Kernel | None, *, tuned: bool = True) -> Surface:
        values = self.transform.forward(runs.values[used])
        if self.regressor is not None:
            return fit_surface(self.regressor, expand(runs.coded[used], runs.space), values)
        pipeline = self._pipeline(runs.space, start, tuned)
        pipeline.fit(runs.coded[used], values)
        surface: Surface = pipeline[-1].surface_
        return surface

    def _pipeline(self, space: Space, start: Kernel | None = None, tuned: bool = True) -> Pipeline:
        """From coded factors to the transformed response."""
        if self.regressor is not None:
            regressor: BaseEstimator = clone(self.regressor, safe=False)
        elif self.model == GAUSSIAN_PROCESS:
            regressor = GaussianProcess(feature_value_counts(space), start, tuned)
        else:
            regressor = Polynomial(DEGREES[self.model])
        expander = FunctionTransformer(partial(expand, space=space))
        return Pipeline([("expand", expander), ("regress", regressor)])


def candidates_for(runs: Runs, kind: Any, transform: str, seed: int = 0) -> list[Candidate]:
    """Simplest first, which is the order in which ties are settled."""
    transforms = transforms_for(runs.values, transform, runs.bounds)
    if not (isinstance(kind, str) and kind in KINDS):
        regressor = seeded(regressor_from(kind), seed)
        return [Candidate(class_path(type(regressor)), scale, regressor) for scale in transforms]
    return [Candidate(model, scale) for model in _models(runs, kind) for scale in transforms]


def _models(runs: Runs, kind: str) -> list[str]:
    if kind == GAUSSIAN_PROCESS:
        return [kind]
    points = expand(runs.coded[group_repeats(runs.coded)[0]], runs.space)
    terms = {name: _term_count(points, degree) for name, degree in DEGREES.items()}
    if kind in DEGREES:
        if terms[kind] > MOST_TERMS:
            raise SurrogateError(
                f"A {kind} polynomial of these factors has over {MOST_TERMS} terms, the limit. "
                "Use a lower degree, or the kind gaussian-process."
            )
        return [kind]
    most = min(MOST_TERMS, len(points) - 1)
    models = [name for name, count in terms.items() if name == "linear" or count <= most]
    return models if kind == "polynomial" else [*models, GAUSSIAN_PROCESS]


def _term_count(points: np.ndarray, degree: int) -> int:
    """Exact up to `MOST_TERMS`; past it, some larger number."""
    products = math.comb(points.shape[1], degree)
    return products if products > MOST_TERMS else len(monomials_for(points, degree))
