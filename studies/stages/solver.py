"""The study's model as its stages use it: factors in, whole rows out."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from chain_core import InputError, Model
from chain_core.model import INVALID, Columns
from optimize.constraints.margins import row_count
from studies.batch import Evaluator
from studies.solved import FAILED, VERDICT
from studies.study_file import Study
from studies.study_file.derived import with_derived
from studies.study_file.references import declared_model, sure_defaults

Step = Callable[[int, int | None], None]
Progress = Callable[[str], AbstractContextManager[Step]]
"""Opens a named piece of work. What it yields takes how much is done, and of how much."""


@contextmanager
def silently(task: str) -> Iterator[Step]:
    yield lambda done, total: None


@dataclass(frozen=True)
class Solver:
    study: Study
    evaluator: Evaluator
    progress: Progress = silently

    @property
    def model(self) -> Model:
        """With the derived outputs, and all that the user's own model has shown so far."""
        return declared_model(self.study)

    @property
    def keeping(self) -> Evaluator | None:
        """The evaluator, if a later run can find what is kept in it."""
        return self.evaluator if self.evaluator.is_lasting else None

    @property
    def result_names(self) -> list[str]:
        """The columns that a solve adds to a row, in the order in which a study writes them."""
        return [*(output.name for output in self.model.outputs), *VERDICT]

    def outputs(
        self, table: pd.DataFrame | Columns, fixed: Mapping[str, Any], task: str | None = None
    ) -> Columns:
        """Every output of each row, ``status`` and ``message`` last. A ``task`` shows progress."""
        inputs, rows = as_columns(table, fixed), row_count(table)
        with self.progress(task) if task else silently("") as step:
            solved = self.evaluator.columns(inputs, rows, step)
        solved |= derived_outputs(self.study, inputs | solved)
        names = self.result_names
        return {name: solved[name] if name in solved else np.full(rows, np.nan) for name in names}

    def runs(
        self, table: pd.DataFrame, fixed: Mapping[str, Any], task: str | None = None
    ) -> pd.DataFrame:
        """The table with the fixed inputs and the outputs beside it."""
        outputs = pd.DataFrame(self.outputs(table, fixed, task), index=table.index)
        return pd.concat([with_fixed(table, fixed), outputs], axis=1)


def derived_outputs(study: Study, columns: Columns) -> Columns:
    """Those that these columns are enough for. A row that was not solved has none of them."""
    if not study.derived:
        return {}
    found = with_derived(study.derived, columns, sure_defaults(study.model) | dict(study.fixed))
    lost = np.isin(columns["status"], [INVALID, FAILED]) if "status" in columns else False
    return {name: np.where(lost, np.nan, values) for name, values in found.items()}


def as_columns(table: pd.DataFrame | Columns, fixed: Mapping[str, Any]) -> Columns:
    """As `with_fixed`, in arrays: a search makes many calls, and frames are slow to build."""
    rows = row_count(table)
    constants = {
        name: np.full(rows, value, object if isinstance(value, str) else None)
        for name, value in fixed.items()
    }
    if isinstance(table, pd.DataFrame):
        table = {name: table[name].to_numpy() for name in table}
    return constants | table


def with_fixed(table: pd.DataFrame, fixed: Mapping[str, Any]) -> pd.DataFrame:
    """The table with a constant column for each fixed input that it does not have."""
    absent = {name: value for name, value in fixed.items() if name not in table}
    return pd.concat([table, pd.DataFrame(absent, index=table.index)], axis=1)


def refuse_if_all_invalid(runs: pd.DataFrame, what: str) -> None:
    """One refusal for every row comes from the fixed inputs, and no other row would fare better."""
    if len(runs) and (runs.status == INVALID).all() and runs.message.nunique() == 1:
        raise InputError(f"The model refuses {what}: {runs.message.iloc[0]}")


def unanswered(runs: pd.DataFrame, model: Model, what: str) -> list[str]:
    """A sentence on the rows that have no answer, if there are any."""
    failed = runs[~runs.status.isin(model.answered)]
    if failed.empty:
        return []
    counts = ", ".join(f"{n:,} {status}" for status, n in failed.status.value_counts().items())
    first = f" The first: {failed.message.iloc[0]}" if failed.message.iloc[0] else ""
    return [f"No answer for {len(failed):,} of the {len(runs):,} {what} ({counts}).{first}"]
