"""Proposals by any of Optuna's samplers, driven by ask and tell on a study in memory.

A proposal that the screen turns away is replaced by the nearest point that passes.
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import optuna
import pandas as pd
from optuna.distributions import CategoricalDistribution, FloatDistribution, IntDistribution
from optuna.samplers import BaseSampler, CmaEsSampler, NSGAIISampler

from doe.factors import Categorical, Continuous, Discrete, Factor, Integer
from optimize.core.archive import Archive
from optimize.core.coding import Coding
from optimize.core.columns import Floats, Rows, plain
from optimize.core.merit import Goal, violation
from optimize.errors import SearchError
from optimize.strategies.sampling import BATCH, parents, representatives

# Optuna's 50 would leave a budget of 1,000 very few generations.
_POPULATION = 40
# Optuna's work for each proposal grows with the trials, so a named sampler then starts afresh.
_LONGEST_STUDY = 2000
# What history calls a named sampler's points, where that is not its name.
_STEPS = {"nsga2": "nsga-ii"}


@contextmanager
def quietly() -> Iterator[None]:
    """Without Optuna's log lines and its notices, which are about how we drive it."""
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
            warnings.filterwarnings("ignore", "Constraints have been set")
            yield
    finally:
        optuna.logging.set_verbosity(verbosity)


def distribution(factor: Factor) -> Any:
    """A factor as Optuna has it, with its own values."""
    if isinstance(factor, Categorical | Discrete):
        return CategoricalDistribution([plain(level) for level in factor.levels])
    if isinstance(factor, Integer):
        step = 1 if factor.log else int(factor.spacing)
        return IntDistribution(int(factor.low), int(factor.high), log=factor.log, step=step)
    # Given a step that no decimal holds exactly, such as a third, Optuna would lower the bound.
    return FloatDistribution(factor.low, factor.high, log=factor.log)


class Proposer:
    """Proposes points by one sampler.

    A named sampler is given each level's place, which keeps the levels' order. A sampler object is
    given the factors' own values, as its settings may name them, and one study for the search.
    """

    def __init__(self, archive: Archive, sampler: str | BaseSampler) -> None:
        self.archive, self._sampler = archive, sampler
        self._study: optuna.Study | None = None
        self._asked, self._is_exhausted = 0, False
        if isinstance(self._sampler, str):
            self.step = _STEPS.get(self._sampler, self._sampler)
            self._distributions = _places(archive.coding, all_ordered=self._sampler == "cmaes")
        else:
            self.step = "sampler"
            self._distributions = {item.name: distribution(item) for item in archive.coding.space}

    def propose(self, count: int) -> int:
        """Evaluate about ``count`` proposals. Returns how many were wanted of the sampler."""
        if self._study is None or self._starts_afresh():
            with quietly():
                self._study, self._asked = self._new_study(), 0
        batch = _POPULATION if isinstance(self._study.sampler, NSGAIISampler) else BATCH
        if isinstance(self._study.sampler, CmaEsSampler):
            # It learns only from whole generations.
            count = -(-count // batch) * batch
        for done in range(0, count, batch):
            if not self._is_exhausted:
                self._ask_and_tell(self._study, min(batch, count - done))
        return count

    def _starts_afresh(self) -> bool:
        """TPE and NSGA-II keep nothing but trials, so each round tells them the latest."""
        is_named = isinstance(self._sampler, str)
        return is_named and (self._sampler in ("tpe", "nsga2") or self._asked > _LONGEST_STUDY)

    def _new_study(self) -> optuna.Study:
        archive, sampler = self.archive, self._sampler
        if isinstance(sampler, str):
            sampler = _named(sampler, int(archive.rng.integers(2**31)))
        count = 1 if isinstance(sampler, CmaEsSampler) else len(archive.problem.objectives)
        study = optuna.create_study(sampler=sampler, directions=["minimize"] * count)
        if isinstance(sampler, NSGAIISampler):
            self._enrol(study, sampler, parents(archive, 2 * (sampler.population_size or 0)))
            return study
        rows = representatives(archive)
        verdicts = self._verdicts(study, rows)
        for parameters, (values, broken) in zip(self._parameters(rows), verdicts, strict=True):
            trial = optuna.trial.create_trial(
                params=parameters,
                distributions=self._distributions,
                values=values,
                constraints={"violation": broken},
            )
            study.add_trial(trial)
        return study

    def _enrol(self, study: optuna.Study, sampler: NSGAIISampler, rows: Rows) -> None:
        """Make these rows the first generation."""
        trials = []
        for parameters in self._parameters(rows):
            study.enqueue_trial(parameters)
            trials.append(study.ask(self._distributions))
            # A trial with set parameters joins a generation only when asked for it.
            sampler.get_trial_generation(study, study.get_trials(deepcopy=False)[-1])
        self._tell(study, trials, rows)

    def _ask_and_tell(self, study: optuna.Study, count: int) -> None:
        with quietly():
            trials = [study.ask(self._distributions) for _ in range(count)]
        self._asked += count
        rows = self.archive.evaluate(self.archive.screen.repair(self._points(trials)), self.step)
        self._tell(study, trials, np.array(rows, np.intp))

    def _tell(self, study: optuna.Study, trials: list[optuna.Trial], rows: Rows) -> None:
        with quietly():
            for trial, (values, broken) in zip(trials, self._verdicts(study, rows), strict=True):
                trial.set_constraint("violation", broken)
                try:
                    study.tell(trial, values)
                except RuntimeError as error:
                    # A grid that has run out calls this, which Optuna allows in its own loop alone.
                    if "Study.stop" not in str(error):
                        raise
                    self._is_exhausted = True

    def _verdicts(self, study: optuna.Study, rows: Rows) -> list[tuple[list[float], float]]:
        """Optuna learns nothing from a failed trial, so a failure is told as far from feasible."""
        archive, count = self.archive, len(self.archive.problem.objectives)
        broken = violation(archive.values(Goal(count), rows))
        if isinstance(study.sampler, CmaEsSampler):
            # It takes one value and no constraint, and reads only the order.
            values = np.where(broken > 0, 2 + broken, np.arctan(_lag(archive, rows)))[:, None]
        else:
            objectives = archive.scores[:, :count]
            worst = np.fmax.reduce(objectives, axis=0, initial=0)
            values = np.where(np.isnan(objectives[rows]), worst, objectives[rows])
        return list(zip(values.tolist(), broken.tolist(), strict=True))

    def _parameters(self, rows: Rows) -> list[dict[str, Any]]:
        coding, points = self.archive.coding, self.archive.points[rows]
        columns = coding.columns(points)
        if isinstance(self._sampler, str):
            places = zip(columns, points.T, coding.discrete, strict=True)
            columns = {name: cells.astype(int if whole else float) for name, cells, whole in places}
        return [
            {name: plain(cells[row]) for name, cells in columns.items()} for row in range(len(rows))
        ]

    def _points(self, trials: list[optuna.Trial]) -> Floats:
        coding = self.archive.coding
        asked = [[trial.params[name] for name in self._distributions] for trial in trials]
        if isinstance(self._sampler, str):
            return np.array(asked, float)
        table = pd.DataFrame(asked, columns=coding.space.names, dtype=object)
        for factor in coding.space:
            if isinstance(factor, Continuous) and factor.step:
                steps = (table[factor.name].to_numpy(float) - factor.low) / factor.step
                table[factor.name] = factor.at(steps.round().clip(0, factor.value_count - 1))
        points, inside = coding.read(table)
        for place in np.flatnonzero(~inside)[:1]:
            raise SearchError(f"The sampler proposed {trials[place].params}, outside the space.")
        return points


class _BoundedCrossover(optuna.samplers.nsgaii.SBXCrossover):
    """Optuna's draws again while any factor is out of range, and parents that sit on a bound put
    a child a hair outside it half the time. With thirty such factors it all but hangs.
    """

    def crossover(self, parents_params: Any, rng: Any, study: Any, search_space_bounds: Any) -> Any:
        child = super().crossover(parents_params, rng, study, search_space_bounds)
        low, high = search_space_bounds.T
        return np.clip(child, low + 1e-12 * (high - low), high - 1e-12 * (high - low))


def _named(name: str, seed: int) -> BaseSampler:
    samplers = optuna.samplers
    if name == "tpe":
        return samplers.TPESampler(seed=seed, multivariate=True)
    if name == "nsga2":
        # Children lie farther from their parents than with the usual 20, as descents do the rest.
        crossover = _BoundedCrossover(eta=5)
        return NSGAIISampler(population_size=_POPULATION, crossover=crossover, seed=seed)
    if name == "cmaes":
        return CmaEsSampler(popsize=BATCH, n_startup_trials=0, seed=seed)
    if name == "qmc":
        return samplers.QMCSampler(scramble=True, seed=seed)
    return samplers.RandomSampler(seed=seed)


def _lag(archive: Archive, rows: Rows) -> Floats:
    """The objective; or with several, how far each row is behind the front in all of them."""
    count = len(archive.problem.objectives)
    objectives = archive.scaled[rows, :count]
    if count == 1 or not len(archive.front):
        return objectives[:, 0]
    behind = objectives[:, None] - archive.scaled[archive.front, :count]
    return np.asarray(behind.min(axis=2).max(axis=1))


def _places(coding: Coding, all_ordered: bool) -> dict[str, Any]:
    """CMA-ES would draw a category at random, so it is given even those as numbers."""
    distributions: dict[str, Any] = {}
    for place, name in enumerate(coding.space.names):
        low, high, log = coding.low[place], coding.high[place], bool(coding.log[place])
        if coding.unordered[place] and not all_ordered:
            distributions[name] = CategoricalDistribution(range(int(high) + 1))
        elif coding.discrete[place]:
            distributions[name] = IntDistribution(int(low), int(high), log=log)
        else:
            distributions[name] = FloatDistribution(float(low), float(high), log=log)
    return distributions
