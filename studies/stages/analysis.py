"""What the design's runs show: the ANOVA, the surrogates and the Sobol indices."""

import math
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import pandas as pd
from numpy.typing import NDArray

import surrogate
from doe import Analysis, Space, analyze
from doe.errors import DoeError
from studies.batch.evaluator import cores
from studies.results.findings import Sensitivity
from studies.results.outcome import Outcome
from studies.stages.kept import unless_kept
from studies.stages.noise import scattering
from studies.stages.second_core import FOR_ANALYSIS, SecondCore
from studies.stages.solver import Solver
from studies.study_file import Study
from studies.study_file.schema import AnalysisTable, SurrogateTable

# By default half as many fresh runs as the design has: a slow model pays for each.
_FEWEST_FRESH_RUNS, _MOST_FRESH_RUNS = 30, 200


Found = TypeVar("Found")
Fitted = tuple[surrogate.Surrogate, Sensitivity | None, list[str]]


def second_core_for(
    study: Study, jobs: int | None, started: SecondCore | None, *, resumed: bool
) -> AbstractContextManager[SecondCore]:
    """Another process pays for its start only if a search goes on while a surrogate is fitted."""
    is_ours = study.surrogate and study.surrogate.is_packaged
    if not (is_ours and study.optimize and (jobs or cores()) != 1):
        return SecondCore()
    return nullcontext(started) if started else SecondCore(FOR_ANALYSIS, sleeps=resumed)


def start_analysis(
    solver: Solver, runs: pd.DataFrame, core: SecondCore
) -> Callable[[Outcome], Outcome]:
    """Returns a function that waits for the work, and adds what it found to an outcome."""
    study, noisy = solver.study, scattering(solver, runs)
    space, evaluator = study.space, solver.keeping
    assert space is not None

    def start(work: Callable[[], Found]) -> Callable[[], Found]:
        core.wake()
        return core.start(work)

    analyses, fits = {}, {}
    if wanted := study.analysis:
        for name in wanted.responses:
            analysing = partial(_analyze, wanted, space, runs, name, study.noisy, name in noisy)
            analyses[name] = unless_kept(evaluator, analysing, start)
    fresh = _fresh_runs(solver, len(runs))
    if table := study.surrogate:
        for name in table.responses:
            bounds = natural_bounds(study, name)
            fitting = partial(_fit, table, space, runs, name, fresh, bounds, study.seed)
            # A regressor of the user's may have changed unseen.
            fits[name] = unless_kept(evaluator if table.is_packaged else None, fitting, start)

    def finish(outcome: Outcome) -> Outcome:
        analysed, notes = _for_each(analyses, "analysis")
        with solver.progress("Fitting the surrogates") if fits else nullcontext():
            fitted, fit_notes = _for_each(fits, "surrogate")
        notes += [*fit_notes, *(note for found in fitted.values() for note in found[2])]
        surrogates = {name: found[0] for name, found in fitted.items()}
        indices = {name: found[1] for name, found in fitted.items() if found[1]}
        if study.surrogate and study.surrogate.sobol == "model":
            on_model = {name: partial(_sobol_on_model, solver, name) for name in surrogates}
            indices, sobol_notes = _for_each(on_model, "Sobol indices")
            notes += sobol_notes
        return replace(
            outcome,
            analyses=analysed,
            surrogates=surrogates,
            sensitivities=indices,
            notes=(*outcome.notes, *notes),
        )

    return finish


def _for_each(
    work: Mapping[str, Callable[[], Found]], what: str
) -> tuple[dict[str, Found], list[str]]:
    """Runs that do not serve one response cost neither the others nor the later stages."""
    found, notes = {}, []
    for response, find in work.items():
        try:
            found[response] = find()
        except (DoeError, surrogate.SurrogateError) as error:
            notes.append(f"{response} has no {what}: {error}")
    return found, notes


def _analyze(
    table: AnalysisTable,
    space: Space,
    runs: pd.DataFrame,
    response: str,
    said_noisy: bool,
    proved_noisy: bool,
) -> Analysis:
    if proved_noisy:
        # Its replicates are copies, which would pass for an error of 0.
        runs = runs.drop_duplicates(space.names)
    computed = not (said_noisy or proved_noisy)
    return analyze(runs, response, space, computed=computed, **table.options())


def _fresh_runs(solver: Solver, design_runs: int) -> pd.DataFrame | None:
    study = solver.study
    if study.surrogate is None or study.space is None or study.surrogate.fresh_runs == 0:
        return None
    usual = min(max(design_runs // 2, _FEWEST_FRESH_RUNS), _MOST_FRESH_RUNS)
    points = surrogate.fresh_points(
        study.space, study.surrogate.fresh_runs or usual, seed=study.seed
    )
    return solver.runs(points, study.fixed, "Solving fresh runs, to check the surrogates")


def _fit(
    table: SurrogateTable,
    space: Space,
    runs: pd.DataFrame,
    response: str,
    fresh: pd.DataFrame | None,
    bounds: tuple[float, float],
    seed: int,
) -> Fitted:
    """The surrogate with its error on the fresh runs, its Sobol indices, and why it has none."""
    fitted = surrogate.fit(
        runs,
        response,
        space,
        kind=table.model_kind(),
        transform=table.transform,
        bounds=bounds,
        seed=seed,
    )
    fitted = fitted if fresh is None else fitted.confirmed(fresh)
    sobol = {response: partial(_sobol, table, space, seed, fitted)}
    indices, notes = _for_each(sobol if table.sobol == "surrogate" else {}, "Sobol indices")
    return fitted, indices.get(response), notes


def _sobol_on_model(solver: Solver, response: str) -> Sensitivity:
    study, solved = solver.study, 0
    assert study.surrogate is not None and study.space is not None
    total = 2 ** (study.surrogate.sobol_samples - 1).bit_length() * (len(study.space) + 2)
    with solver.progress(f"Sobol indices of {response}") as step:

        def on_model(points: pd.DataFrame) -> NDArray[Any]:
            nonlocal solved
            values = solver.outputs(points, study.fixed)[response]
            step(solved := solved + len(points), total)
            return values

        return _sobol(study.surrogate, study.space, study.seed, on_model)


def _sobol(
    table: SurrogateTable,
    space: Space,
    seed: int,
    function: Callable[..., Any] | surrogate.Surrogate,
) -> Sensitivity:
    indices = surrogate.sobol_indices(function, space, samples=table.sobol_samples, seed=seed)
    return Sensitivity(on=table.sobol, indices=indices)


def natural_bounds(study: Study, response: str) -> tuple[float, float]:
    outputs = study.model.outputs if study.model else ()
    bounds = ((output.low, output.high) for output in outputs if output.name == response)
    return next(bounds, (-math.inf, math.inf))
