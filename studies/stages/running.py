"""A whole study: each stage whose table it has, in order."""

import os
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from dataclasses import replace
from numbers import Integral
from pathlib import Path

import pandas as pd

import surrogate
from chain_core import InputError
from chain_core.model import INVALID
from doe import Design
from optimize import ConstraintError, SearchError, SearchResult
from studies.batch import Evaluator
from studies.files.atomic import STATE_FOLDER
from studies.models import overlaid
from studies.results.outcome import Outcome
from studies.stages import cases, sweep, writing
from studies.stages.analysis import second_core_for, start_analysis
from studies.stages.design import design_study
from studies.stages.discovery import learn_outputs
from studies.stages.drawings import start_drawings
from studies.stages.ending import Ending, ending_of, remember
from studies.stages.feasibility import Solving, feasibility
from studies.stages.noise import noise_notes, scattering
from studies.stages.search import KeptSearch, check_tolerance
from studies.stages.second_core import SecondCore
from studies.stages.solver import Progress, Solver, refuse_if_all_invalid, silently, unanswered
from studies.study_file import Study, load_study
from studies.study_file.schema import LARGEST_SEED


def run_study(
    study: Study | str | os.PathLike[str],
    out: str | os.PathLike[str] | None = None,
    *,
    jobs: int | None = None,
    seed: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    progress: Progress = silently,
    remark: Callable[[str], None] = lambda text: None,
) -> Outcome:
    """Run a study, a study file or an example. It raises `InputError` for bad input.

    Parameters
    ----------
    out
        The folder for the files, and for the store from which a later run reuses its solves.
        Without it nothing is written.
    jobs, scheduler
        How many cores to use, all by default; or the address of a Dask scheduler.
    seed
        In place of the study's.
    overwrite
        Replace files in ``out`` that Pitchline did not write, or that were changed since.
    progress, remark
        Are told how far each long step is, and of waits and reused work.

    Returns
    -------
    Outcome
        If nothing is feasible, its ``optimum`` is the nearest miss and is not ``feasible``.
    """
    outcome, _ = run_to_ending(
        study,
        out,
        jobs=jobs,
        seed=seed,
        scheduler=scheduler,
        overwrite=overwrite,
        progress=progress,
        remark=remark,
    )
    return outcome


def run_to_ending(
    study: Study | str | os.PathLike[str],
    out: str | os.PathLike[str] | None,
    started: SecondCore | None = None,
    *,
    jobs: int | None,
    seed: int | None,
    scheduler: str | None,
    overwrite: bool,
    progress: Progress,
    remark: Callable[[str], None],
) -> tuple[Outcome, Ending | None]:
    """As `run_study`. If there is a folder, also what the command says at the end."""
    study = _prepared(study if isinstance(study, Study) else load_study(study), seed)
    assert study.model is not None
    folder = None if out is None else Path(out)
    resumed = folder is not None and (folder / STATE_FOLDER).is_dir()
    if folder:
        writing.check_folder(folder, _file_names(study), overwrite=overwrite)
    evaluator = Evaluator(
        study.model,
        folder,
        jobs=jobs,
        scheduler=scheduler,
        time_limit_s=study.time_limit_s,
        noisy=study.noisy,
        note=remark,
    )
    with second_core_for(study, jobs, started, resumed=resumed) as core, ExitStack() as stack:
        design = design_study(study, seed=seed) if study.design else None
        stack.enter_context(evaluator)
        solver = Solver(study, evaluator, progress)
        learn_outputs(study, design, solver)
        try:
            outcome = _run_stages(study, design, solver, core)
        except (ConstraintError, SearchError) as error:
            raise InputError(f"{study.name}: {error}") from None
        outcome = _noting(replace(outcome, model=solver.model), evaluator.warnings)
        if resumed:
            remark(f"Solved {evaluator.solved:,} cases, and reused {evaluator.reused:,}.")
        ending = None
        if folder:
            with progress("Writing the report"):
                writing.write_with(core, outcome, folder, overwrite=overwrite)
            ending = ending_of(study, outcome)
            remember(study, seed, folder, ending, evaluator)
        outcome = replace(outcome, drawings=dict(outcome.drawings))
    if isinstance(outcome.feasible, Solving):
        outcome = replace(outcome, feasible=Solving(study, None))
    return outcome, ending


def _prepared(study: Study, seed: int | None) -> Study:
    if study.model is None:
        raise InputError(
            f"{study.name} names no model, so there is nothing to solve. For a physical test, "
            "write its sheet with pitchline design, and give the results to pitchline analyze."
        )
    if not (study.design or study.optimize or study.sweeps or study.baseline is not None):
        raise InputError(f"{study.name} has no stage: add [design], [optimize] or [[sweep]].")
    if seed is None:
        return study
    if not isinstance(seed, Integral) or not 0 <= seed <= LARGEST_SEED:
        raise InputError(f"seed is {seed!r}; use a whole number from 0 to {LARGEST_SEED:,}.")
    return replace(study, seed=int(seed))


def _file_names(study: Study) -> list[str]:
    stages = {
        writing.RUNS: study.design,
        writing.ANOVA: study.analysis,
        surrogate.FILE_NAME: study.surrogate,
        writing.TRIALS: study.optimize,
        writing.OPTUNA: study.optimize,
        writing.PARETO: study.optimize and study.optimize.objectives[1:],
        writing.SWEEP: study.sweeps,
    }
    return [name for name, stage in stages.items() if stage]


def _run_stages(study: Study, design: Design | None, solver: Solver, core: SecondCore) -> Outcome:
    outcome = Outcome(
        title=study.title,
        source=study.source,
        seed=study.seed,
        model=study.model,
        space=study.space,
        fixed=study.fixed,
        design=design,
        desirability=study.desirability,
        constraints=study.constraints,
        notes=study.notes,
    )
    # The baseline comes first, so that a fault in it is found before the long work.
    outcome = _runs(study, solver, _baseline(study, solver, outcome))
    search = KeptSearch(study, outcome.runs, solver) if study.optimize else None
    # With no search to go on meanwhile, another process would only cost its start.
    beside = SecondCore() if search and search.is_made else core
    with_analysis = None if outcome.runs is None else start_analysis(solver, outcome.runs, beside)
    if search:
        outcome = _with_search(study, solver, outcome, search.result(), core)
    outcome = _noise(study, solver, _sweeps(study, solver, outcome))
    return with_analysis(outcome) if with_analysis else outcome


def _noting(outcome: Outcome, notes: Iterable[str]) -> Outcome:
    return replace(outcome, notes=(*outcome.notes, *notes))


def _baseline(study: Study, solver: Solver, outcome: Outcome) -> Outcome:
    if study.baseline is None:
        return outcome
    case = cases.solve_case(study, solver, overlaid(solver.model, study.fixed, study.baseline))
    if case.outputs["status"] == INVALID:
        raise InputError(f"The model refuses the baseline: {case.outputs['message']}")
    return _noting(replace(outcome, baseline=case), cases.baseline_notes(study, case))


def _runs(study: Study, solver: Solver, outcome: Outcome) -> Outcome:
    if outcome.design is None:
        return outcome
    runs = solver.runs(outcome.design.table, study.fixed, "Solving the design")
    # The run's number and block are added afterwards, lest a model take them for inputs.
    runs = outcome.design.sheet().drop(columns=runs, errors="ignore").join(runs)
    refuse_if_all_invalid(runs, "every run of the design")
    return _noting(replace(outcome, runs=runs), unanswered(runs, solver.model, "runs"))


def _with_search(
    study: Study, solver: Solver, outcome: Outcome, search: SearchResult, core: SecondCore
) -> Outcome:
    if outcome.runs is None:
        refuse_if_all_invalid(search.trials, "every trial of the search")
    outcome = replace(outcome, search=search, minimize=search.minimize, maximize=search.maximize)
    point = search.best or search.nearest_miss
    if point is None:
        return outcome
    means = point.outputs if search.noisy else None
    optimum = cases.solve_case(study, solver, {**point.inputs, **study.fixed}, means)
    if search.reliability and not search.feasible:
        broken = tuple(dict.fromkeys(margin.constraint for margin in search.broken))
        optimum = replace(optimum, feasible=False, broken=broken)
    solved = [table for table in (outcome.runs, search.trials) if table is not None and len(table)]
    feasible, is_estimate = feasibility(study, pd.concat(solved, ignore_index=True), solver)
    outcome = replace(outcome, optimum=optimum, feasible=feasible, feasible_is_estimate=is_estimate)
    if not optimum.feasible:
        return outcome
    assert study.model is not None
    try:
        outcome = replace(outcome, drawings=start_drawings(study.model, optimum.inputs, core))
    except InputError as error:
        outcome = _noting(outcome, [f"The optimum cannot be drawn: {error}"])
    return replace(
        outcome,
        gains=cases.gains(study, optimum, outcome.baseline) if outcome.baseline else (),
        tolerance=search.tolerance
        or (check_tolerance(study, optimum, solver) if study.scatter else None),
    )


def _noise(study: Study, solver: Solver, outcome: Outcome) -> Outcome:
    runs, search = outcome.runs, outcome.search
    if runs is None and search and study.optimize:
        runs = search.trials if search.evaluations < study.optimize.evaluations else None
    if runs is None:
        return outcome
    return replace(outcome, notes=(*noise_notes(study, scattering(solver, runs)), *outcome.notes))


def _sweeps(study: Study, solver: Solver, outcome: Outcome) -> Outcome:
    if not study.sweeps:
        return outcome
    centre = outcome.optimum if study.optimize else outcome.baseline
    around = centre.inputs if centre else study.fixed
    remark = f" The other inputs are the {'optimum' if study.optimize else 'baseline'}'s."
    tables, charts = [], []
    for place, item in enumerate(study.sweeps, 1):
        points = sweep.solve_sweep(item, around, solver)
        for chart in sweep.sweep_charts(item, points, solver.model):
            charts.append(replace(chart, caption=chart.caption + remark) if centre else chart)
        tables.append(points.assign(**{} if "sweep" in points else {"sweep": place}))
    table = pd.concat(tables, ignore_index=True)
    results = solver.result_names
    columns = dict.fromkeys(["sweep", *table.columns.drop(results), *results])
    outcome = replace(outcome, sweep=table[list(columns)], sweep_charts=tuple(charts))
    return _noting(outcome, unanswered(table, solver.model, "swept points"))
