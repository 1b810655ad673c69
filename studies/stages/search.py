"""The search for the optimum, and how the optimum stands up to scatter."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

import optimize
from chain_core.model import Columns
from optimize.constraints.margins import row_count
from optimize.core.columns import OnColumns
from studies.models import is_packaged
from studies.results.findings import Case
from studies.stages.design import screened
from studies.stages.kept import Kept
from studies.stages.noise import search_budget
from studies.stages.obstacles import absent_outputs, deciding_defaults
from studies.stages.solver import Solver, as_columns, derived_outputs, refuse_if_all_invalid
from studies.study_file import Study
from studies.study_file.references import sure_defaults

# Marks the columns that keep the parts. They go over the inputs for the model alone.
_PART = "part of the nominal: "
# What a search does not read of a study. The store itself tells packaged models apart.
_UNREAD = {
    "model",
    "name",
    "title",
    "source",
    "notes",
    "analysis",
    "surrogate",
    "sweeps",
    "baseline",
}


class KeptSearch:
    """The search from the design's ``runs``, which an earlier run may have made."""

    def __init__(self, study: Study, runs: pd.DataFrame | None, solver: Solver) -> None:
        self._study, self._runs, self._solver = study, runs, solver
        # The user's model shows its outputs, and a noisy one counts its replicates, in a replay.
        may_keep = study.model and is_packaged(study.model) and not study.noisy
        settings = {name: value for name, value in vars(study).items() if name not in _UNREAD}
        self._kept = Kept(solver.keeping if may_keep else None, "search", settings, runs)
        self._earlier = self._kept.recall()

    @property
    def is_made(self) -> bool:
        return self._earlier is not None

    def result(self) -> optimize.SearchResult:
        evaluator = self._solver.evaluator
        if self._earlier:
            search, cases = self._earlier
            evaluator.reused += cases
            return search
        before = evaluator.solved + evaluator.reused
        search = search_study(self._study, self._runs, self._solver)
        if not evaluator.failed:
            self._kept.keep((search, evaluator.solved + evaluator.reused - before))
        return search


def search_study(study: Study, runs: pd.DataFrame | None, solver: Solver) -> optimize.SearchResult:
    """Search from the design's ``runs``, if there are any."""
    table, space, model = study.optimize, study.space, solver.model
    assert table is not None and space is not None
    outputs = solver.result_names
    known = sure_defaults(model) | dict(study.fixed)
    scatter = study.scatter if table.reliability else {}
    known = {item.name: item.default for item in model.inputs if item.name in scatter} | known
    has_cheap_outputs = model.compute_cheap or any(output.cheap for output in model.outputs)
    with solver.progress("Searching") as step:
        search = optimize.search(
            OnColumns(partial(_solve, solver, study.fixed)),
            space,
            minimize=table.minimize,
            maximize=table.maximize,
            constraints=study.constraints,
            evaluations=search_budget(study),
            strategy=table.strategy,
            sampler=table.sampler,
            noisy=study.noisy,
            seed=study.seed,
            start=None if runs is None else runs[[*space.names, *outputs]],
            screen=OnColumns(partial(screened, study)) if has_cheap_outputs else None,
            fixed={name: value for name, value in known.items() if name not in space.names},
            answered=model.answered,
            progress=step,
            scatter=scatter,
            reliability=table.reliability,
            samples=study.tolerance_samples,
            same_parts=partial(_same_parts, solver) if model.same_parts else None,
        )
    if search.tolerance:
        refuse_if_all_invalid(search.tolerance.samples, "every sample of the tolerance check")
    solved = pd.concat([runs, search.trials], ignore_index=True)
    obstacles = (*deciding_defaults(study, model), *absent_outputs(study, model, solved))
    return replace(search, notes=(*obstacles, *search.notes))


def check_tolerance(study: Study, optimum: Case, solver: Solver) -> optimize.ToleranceCheck:
    """The spread of the objectives, and the chance that each constraint fails."""
    assert study.optimize is not None
    model = solver.model
    nominal = {item.name: item.default for item in model.inputs if item.name in study.scatter}
    inputs = nominal | dict(optimum.inputs)
    check = optimize.check_tolerances(
        OnColumns(partial(_solve, solver, {}, task="Checking the tolerances")),
        inputs,
        study.scatter,
        responses=study.optimize.objectives,
        constraints=study.constraints,
        samples=study.tolerance_samples,
        seed=study.seed,
        fixed={name: value for name, value in sure_defaults(model).items() if name not in inputs},
        answered=model.answered,
        same_parts=partial(_same_parts, solver) if model.same_parts else None,
    )
    refuse_if_all_invalid(check.samples, "every sample of the tolerance check")
    return check


def _same_parts(solver: Solver, nominal: Columns) -> Columns:
    assert solver.model.same_parts is not None
    fixed = as_columns(pd.DataFrame(index=range(len(nominal["status"]))), solver.study.fixed)
    parts = solver.model.same_parts(fixed | nominal)
    return {_PART + name: cells for name, cells in parts.items()}


def _solve(
    solver: Solver, fixed: Mapping[str, Any], table: Columns, task: str | None = None
) -> Columns:
    if not list(table)[-1].startswith(_PART):
        return solver.outputs(table, fixed, task if row_count(table) > 1 else None)
    columns = {name.removeprefix(_PART): cells for name, cells in table.items()}
    outputs = solver.outputs(columns, fixed, task)
    return outputs | derived_outputs(solver.study, as_columns(table, fixed) | outputs)
