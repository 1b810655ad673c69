"""The search's one entry point."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from doe.factors import Categorical, Space
from optimize.constraints.margins import Constraint
from optimize.core.columns import Function, as_constraints, as_names
from optimize.core.problem import Problem
from optimize.core.result import SearchResult
from optimize.core.threads import Threads
from optimize.core.tolerances import MAX_SAMPLES, SameParts, Scatter, check_reliability
from optimize.errors import SearchError, check_count

if TYPE_CHECKING:
    from optuna.samplers import BaseSampler

    from optimize.core.archive import Archive

STRATEGIES = ("direct", "surrogate")
SAMPLERS = ("tpe", "nsga2", "cmaes", "qmc", "random")
# The archive is held in memory, and each step's work grows with it.
MAX_EVALUATIONS = 100_000

# What is spent on the nearest miss, once the screen alone has shown that nothing is feasible.
_FOR_A_MISS = 100
# Enough to keep workers busy, and few enough for the progress to move.
_LISTED_AT_ONCE = 1000


def search(
    function: Function,
    space: Space,
    *,
    minimize: str | Iterable[str] | None = None,
    maximize: str | Iterable[str] | None = None,
    constraints: str | Constraint | Iterable[str | Constraint] = (),
    evaluations: int = 1000,
    strategy: str = "direct",
    sampler: "str | BaseSampler | None" = None,
    noisy: bool = False,
    seed: int = 0,
    start: pd.DataFrame | None = None,
    screen: Function | None = None,
    fixed: Mapping[str, Any] | None = None,
    answered: str | Iterable[str] = "ok",
    progress: Callable[[int, int], None] | None = None,
    scatter: Mapping[str, Scatter | float] | None = None,
    reliability: float | None = None,
    samples: int | None = None,
    same_parts: SameParts | None = None,
) -> SearchResult:
    """Find the best point of ``space`` that meets the constraints.

    The same arguments give the same calls of ``function`` in the same order, so a search that
    was cut off can be replayed against stored results.

    Parameters
    ----------
    function
        Takes a DataFrame of the factors, and returns a DataFrame or a dict of columns with a row
        for each. A row fails if an objective is missing or infinite.
    minimize, maximize
        Outputs or factors. More than one in all gives a Pareto front.
    constraints
        On the factors, the outputs and ``fixed``.
    evaluations
        The most points that ``function`` is given. Unless it is ``noisy``, it is never given one
        twice. The scatter's solves lie outside this, and are at most 19 times as many.
    strategy
        ``"surrogate"`` spends time on fitted models to make more of a small budget.
    sampler
        One of `SAMPLERS`, or any Optuna sampler, to do the exploring. Seed one of your own, and
        give each search a new one.
    noisy
        The outputs scatter from one call to the next. Points are then repeated, within
        ``evaluations``, and the answer is a mean with its standard error.
    start
        Runs already solved, with factors and outputs. They cost nothing, and may hold the answer.
    screen
        As ``function``, for outputs that cost next to nothing. A point that breaks a constraint
        on these, or on the factors alone, is not evaluated unless no point meets it.
    fixed
        Constants for the constraints to read. Only those that scatter are passed to ``function``.
    answered
        If the outputs have a column ``status``, a row with any other status fails.
    progress
        Called with the evaluations done and the budget.
    scatter, samples
        How factors and ``fixed`` values scatter, as in `check_tolerances`, and on how many fresh
        samples of that the answer is checked.
    reliability
        The share of the scatter for which each constraint must hold. The objectives stay nominal.
    same_parts
        Takes the columns of nominal rows, inputs and outputs. Returns more input columns for
        ``function``, which keep what the nominal row chose, such as a count, under scatter.
    """
    from optimize.answer import findings
    from optimize.budgeting import run_stages, settle
    from optimize.core.archive import Archive
    from optimize.core.coding import Coding
    from optimize.reliability.confirming import check_answer, confirm
    from optimize.reliability.judging import Reliability
    from optimize.reliability.request import (
        expected_evaluations,
        given_constants,
        read_scatter,
        share_solves,
    )
    from optimize.reliability.scattering import Scattering

    check_count("evaluations", evaluations, 1, MAX_EVALUATIONS)
    check_count("seed", seed, 0)
    if strategy not in STRATEGIES:
        raise SearchError(f"strategy is {strategy!r}; use {' or '.join(STRATEGIES)}.")
    _check_sampler(sampler)
    check_reliability(reliability)
    if reliability is not None and not scatter:
        raise SearchError("reliability needs a scatter, as in scatter={'friction': 0.01}.")
    if noisy and reliability is not None:
        raise SearchError(
            "reliability cannot be had from a noisy model, whose noise would pass for scatter; "
            "leave out one of reliability and noisy."
        )
    if samples is not None:
        check_count("samples", samples, 2, MAX_SAMPLES)
    if not isinstance(space, Space):
        raise SearchError(f"space is a {type(space).__name__}; give a doe.Space of the factors.")
    start = pd.DataFrame() if start is None else pd.DataFrame(start)
    fixed = {name: value for name, value in (fixed or {}).items() if name not in space.names}
    known = [*space.names, *fixed, *map(str, start)]
    problem = Problem(
        minimize=as_names(minimize),
        maximize=as_names(maximize),
        constraints=as_constraints(constraints, known),
        fixed=fixed,
        answered=as_names(answered),
    )
    choices = {factor.name: factor.levels for factor in space if isinstance(factor, Categorical)}
    for constraint in problem.constraints:
        constraint.check([*known, *constraint.names], choices=choices)

    scatters = read_scatter(scatter, space, fixed) if scatter else {}
    varying = {name: fixed[name] for name in scatters if name in fixed}
    threads, coding = Threads(), Coding(space)
    function = threads.as_before(given_constants(function, varying))
    screen = screen and given_constants(screen, varying)
    scattering = Scattering(function, screen, problem, coding, scatters, same_parts)
    judge = Reliability(scattering, reliability, int(seed)) if reliability else None
    archive = Archive(
        function,
        problem,
        coding,
        screen=screen,
        start=start,
        budget=int(evaluations),
        seed=int(seed),
        progress=progress or (lambda done, total: None),
        judge=judge,
    )
    samples, allowance = share_solves(expected_evaluations(archive), reliability, samples)
    if judge:
        judge.allowance = allowance
    if noisy:
        from optimize.noise.repeats import search_with_noise

        with threads.one():
            found, means = search_with_noise(archive, sampler, strategy=strategy, seed=int(seed))
            check = check_answer(means, scattering, samples, int(seed)) if scatters else None
        return replace(found, tolerance=check, scatter_solves=scattering.solves)
    with threads.one():
        priced = run_stages(
            archive,
            partial(_run, strategy=strategy, sampler=sampler),
            partial(_run, strategy=strategy),
        )
        if judge:
            check = confirm(archive, judge, partial(settle, archive), samples, int(seed))
        else:
            check = check_answer(archive, scattering, samples, int(seed)) if scatters else None
    screened = archive.screen
    exhaustive = screened.complete and (screened.hopeless or not len(archive.unseen(screened.pool)))
    found = findings(
        archive, strategy=strategy, seed=int(seed), exhaustive=exhaustive, priced=priced
    )
    return replace(
        found, reliability=reliability, tolerance=check, scatter_solves=scattering.solves
    )


def _check_sampler(sampler: object) -> None:
    if sampler is None:
        return
    from optuna.samplers import BaseSampler

    if not (isinstance(sampler, BaseSampler) or sampler in SAMPLERS):
        raise SearchError(
            f"sampler is {sampler!r}; use {', '.join(SAMPLERS)}, or one of Optuna's, as in "
            "optuna.samplers.TPESampler(seed=0)."
        )


def _run(archive: "Archive", strategy: str, sampler: "str | BaseSampler | None" = None) -> None:
    screen = archive.screen
    if screen.hopeless:
        archive.budget = archive.total = min(archive.budget, _FOR_A_MISS)
    with archive.allowance(archive.budget):
        if screen.complete and len(points := archive.unseen(screen.pool)) <= archive.budget:
            archive.budget = archive.total = len(points)
            points = points[np.lexsort(points.T[::-1])]
            for first in range(0, len(points), _LISTED_AT_ONCE):
                archive.evaluate(points[first : first + _LISTED_AT_ONCE], "listing")
            archive.calibrate()
            return

        from optimize.strategies.exploring import Explorer

        explorer = Explorer(archive, sampler)
        is_single = len(archive.problem.objectives) == 1
        explorer.open(descends_at_once=strategy == "direct" and is_single)
        if strategy == "surrogate":
            from optimize.strategies.bayesian import search_with_surrogates

            search_with_surrogates(archive)
        elif is_single:
            from optimize.strategies.direct import search_directly

            search_directly(archive, explorer)
        else:
            from optimize.strategies.front import search_front

            search_front(archive, explorer)
