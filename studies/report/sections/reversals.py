"""Why the answer is not at the level that a main effect favours.

A main effect compares levels at equal settings of the other factors, and knows no constraint. All
is worked out from the runs and the search's own points, with no further solve.
"""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from doe import Analysis, Categorical, Space
from doe.factors import Factor
from doe.terms import factor_columns
from doe.wording import listed
from optimize import BestSettings
from optimize.core.result import Margin, Point
from studies.report.names import Names
from studies.report.sections.effects import level_means, level_text, telling_effects
from studies.report.sections.margins import in_words
from studies.results.findings import Case
from studies.results.outcome import Outcome
from studies.results.rounding import rounded

# A number is at odds with its main effect if it is a quarter of its range from the favoured level,
# and gives up a twentieth of the largest effect.
_FAR_CODED = 0.5
_LEAST_LOSS = 0.05
# A breach must be this many times the error of the fit that predicts it, unless the limit binds.
_CLEAR = 2


class Reversal(NamedTuple):
    """``reason`` is the whole of it. A category has a ``gist`` too, to end a sentence with."""

    gist: str
    reason: str


def reversals(outcome: Outcome, analysis: Analysis, names: Names) -> Iterator[Reversal]:
    """For an objective's analysis: categories first, then by the size of the effect."""
    best, response = outcome.optimum or outcome.best_settings, analysis.response
    if not (best and best.feasible) or analysis.mixture:
        return
    aims = best if isinstance(best, BestSettings) else outcome
    if response not in (*aims.minimize, *aims.maximize):
        return
    sign = 1 if response in aims.minimize else -1
    order = sign * (-1 if analysis.equation.transform.power < 0 else 1)
    spans = telling_effects(analysis)
    factors = [analysis.space[name] for name in spans.index]
    for factor in sorted(factors, key=lambda factor: not isinstance(factor, Categorical)):
        costs = order * level_means(analysis, factor.name).dropna()
        if factor.name in best.inputs and _at_odds(
            factor, costs, best.inputs[factor.name], spans.max()
        ):
            yield _Question(outcome, analysis, names, best, factor, costs.idxmin(), sign).answer()


def _at_odds(factor: Factor, costs: pd.Series, chosen: Any, largest: float) -> bool:
    if isinstance(factor, Categorical):
        return bool(costs.get(chosen, -np.inf) > costs.min())
    places, at = factor.code(costs.index), factor.code([chosen])[0]
    lost = np.interp(at, places, costs) - costs.min()
    far = abs(at - places[costs.argmin()]) > _FAR_CODED
    return bool(far and lost > _LEAST_LOSS * largest)


class _Question(NamedTuple):
    """Why ``best`` does not have ``factor`` at ``favoured``. ``sign`` is 1 if less is better."""

    outcome: Outcome
    analysis: Analysis
    names: Names
    best: Case | BestSettings
    factor: Factor
    favoured: Any
    sign: int

    def answer(self) -> Reversal:
        names, response = self.names, self.names.words(self.analysis.response)
        words = names.words(self.factor.name)
        subject = f"{words} = {self._level(self.favoured)}"
        cause, detail = self._cause()
        reason = (
            f"On average over the runs, {response} is {'least' if self.sign > 0 else 'greatest'} "
            f"at {subject}, yet the answer has {self._level(self._chosen)}: {cause}."
        )
        gist = f"{self._level(self.favoured)} is the best {words} on average, but {cause}"
        return Reversal(gist * isinstance(self.factor, Categorical), reason + detail)

    @property
    def _chosen(self) -> Any:
        return rounded(self.analysis.space, self.best.inputs, 3)[self.factor.name]

    @property
    def _swapped(self) -> dict[str, Any]:
        return {**self.best.inputs, self.factor.name: self.favoured}

    def _level(self, level: Any) -> str:
        return level_text(self.analysis, self.names, self.factor.name, level)

    def _cause(self) -> tuple[str, str]:
        search, name = self.outcome.search, self.factor.name
        rivals = search.best_by.get(name, {}) if search else {}
        rival = rivals.get(self.favoured)
        detail = self._rival_result(rival) if rival else ""
        if self.favoured in rivals and rival is None:
            detail = f" Nothing feasible was found with {self._level(self.favoured)}."
        if margin := self._obstacle():
            limit = in_words(margin.text, self.names)
            if rival and (held := self._held_back(margin, rival)):
                return f"within {limit}, {held}", detail
            return f"with the answer's other settings it would break {limit}", detail
        if self.favoured in rivals and rival is None:
            return "nothing feasible was found with it", ""
        aims = self.best if isinstance(self.best, BestSettings) else self.outcome
        if others := [n for n in (*aims.minimize, *aims.maximize) if n != self.analysis.response]:
            return f"the answer also weighs {listed(map(self.names.words, others))}", detail
        here, there = self.sign * self.analysis.predict(
            pd.DataFrame([self.best.inputs, self._swapped])
        )
        if here < there:
            return "the factors interact, and at the answer's other settings it is worse", detail
        return "the search, which solves each point, found nothing better there", detail

    def _obstacle(self) -> Margin | None:
        """The condition that the favoured level breaks most clearly at the answer's settings."""
        source = self.outcome.search or self.outcome.best_settings
        clearness = {}
        for margin in source.margins if source else ():
            change, error = self._change(margin, self.best.inputs, self._swapped)
            breach = -((margin.margin or 0) + change)
            if breach > error * (0 if margin.binds else _CLEAR) and -change > error:
                clearness[margin] = breach / max(error, 1e-9 * breach)
        return max(clearness, key=lambda m: (m.binds, clearness[m]), default=None)

    def _held_back(self, margin: Margin, rival: Point) -> str:
        """The factor in which the favoured level's own best gives way most to that condition."""
        relief = {
            name: self._change(margin, self._swapped, self._swapped | {name: value})[0]
            for name, value in self._moved(rival).items()
        }
        if not any(gain > 0 for gain in relief.values()):
            return ""
        name = max(relief, key=lambda name: np.nan_to_num(relief[name]))
        ours, theirs = self._settings(name, rival)
        text = (
            f"{self._level(self._chosen)} lets {self.names.words(name)} go to {ours}, and "
            f"{self._level(self.favoured)} only to {theirs}"
        )
        # The gain may come from another factor, which that one takes along.
        moved = self._moved(rival)
        steps = pd.DataFrame([{**self.best.inputs, key: value} for key, value in moved.items()])
        costs = np.nan_to_num(self.sign * self.analysis.predict(steps), nan=-np.inf)
        if (gainer := list(moved)[costs.argmax()]) != name:
            ours, theirs = self._settings(gainer, rival)
            text += f", with {self.names.words(gainer)} at {ours} against {theirs}"
        return text

    def _settings(self, name: str, rival: Point) -> list[str]:
        points = (self.best.inputs, rival.inputs)
        return [self.names.amount(name, rounded(self.analysis.space, p, 3)[name]) for p in points]

    def _moved(self, rival: Point) -> dict[str, Any]:
        return {
            name: value
            for name, value in rival.inputs.items()
            if name != self.factor.name and value != self.best.inputs[name]
        }

    def _rival_result(self, rival: Point) -> str:
        names, response = self.names, self.analysis.response
        if rival.outputs.get(response) is None:
            return ""
        theirs, ours = (names.amount(response, p.outputs[response]) for p in (rival, self.best))
        return f" The best with {self._level(self.favoured)} gives {theirs} against {ours}."

    def _change(
        self, margin: Margin, start: Mapping[str, Any], end: Mapping[str, Any]
    ) -> tuple[float, float]:
        """In a margin between two points, and the RMS error of the fit that gives it."""
        condition, runs = self.names.condition(margin.text), self.outcome.runs
        if condition is None or runs is None:
            return np.nan, np.nan
        given = {**self.outcome.fixed, **{n: runs[n] for n in condition.names if n in runs}}
        if not set(condition.names) <= set(given):
            return np.nan, np.nan
        runs = pd.DataFrame(given, runs.index)
        runs = runs.loc[runs.index.intersection(self.analysis.settings.index)]
        margins, space = condition.margin(runs), self.analysis.equation.space
        known = np.isfinite(margins)
        columns = _columns(space, self.factor.name, self.analysis.settings.loc[runs.index][known])
        slopes, _, rank, _ = np.linalg.lstsq(columns, margins[known])
        if known.sum() <= rank:
            return np.nan, np.nan
        error = np.sqrt(np.square(columns @ slopes - margins[known]).sum() / (known.sum() - rank))
        before, after = _columns(space, self.factor.name, pd.DataFrame([start, end])) @ slopes
        return float(after - before), max(float(error), 1e-9 * np.ptp(margins[known]))


def _columns(space: Space, name: str, table: pd.DataFrame) -> np.ndarray:
    """Straight lines in every factor, whose slopes may differ with the named one."""
    ones = np.ones((len(table), 1))
    coded = {
        f.name: factor_columns(
            Categorical(f.name, f.levels) if isinstance(f, Categorical) else f, table[f.name]
        )
        for f in space
    }
    own = np.hstack([ones, coded.pop(name, ones)])
    rest = np.hstack([ones, *coded.values()])
    return (own[:, :, None] * rest[:, None, :]).reshape(len(table), own.shape[1] * rest.shape[1])
