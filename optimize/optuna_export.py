"""A search's trials as an Optuna study, for optuna-dashboard and Optuna's own plots."""

import json
import math
import os
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from doe.drafts import draft_of
from optimize.core.columns import as_column, constants, plain
from optimize.core.result import SearchResult

if TYPE_CHECKING:
    import optuna

_SQLITE_SUFFIXES = (".db", ".sqlite", ".sqlite3")
# Optuna takes no NaN for a constraint, and JSON no infinity.
_UNKNOWN, _LARGEST = 1.0, 1e300


def to_optuna(result: SearchResult, *, name: str = "search", storage: Any = None) -> "optuna.Study":
    """The trials as a new study, in memory unless an Optuna ``storage`` is given.

    Outputs are user attributes. If the search began from runs that it could not beat, the best
    of them follows the trials, so that the study has the same answer.

    In memory a trial's constraints go by their text. In a storage they are numbered, in the order
    of the study's attribute ``constraints``: optuna-dashboard 0.21 reads that form alone, and
    Optuna would count each twice if both were written.
    """
    import optuna

    from optimize.strategies.proposing import quietly

    ways = optuna.study.StudyDirection
    directions = [ways.MINIMIZE] * len(result.minimize) + [ways.MAXIMIZE] * len(result.maximize)
    with quietly():
        study = optuna.create_study(storage=storage, study_name=name, directions=directions)
        study.set_metric_names(list(result.objectives))
        study.set_user_attr("constraints", list(dict.fromkeys(map(str, result.constraints))))
        study.set_user_attr("seed", result.seed)
        study.add_trials(_trials(result, numbered=storage is not None))
    return study


def export_study(
    result: SearchResult, path: str | os.PathLike[str], *, name: str = "search"
) -> None:
    """Write the study to a file, replacing it whole: SQLite for ``.db``, or else a journal."""
    import optuna

    target = Path(path).absolute()
    with draft_of(target) as draft:
        if target.suffix.lower() in _SQLITE_SUFFIXES:
            from sqlalchemy import URL, event

            database = optuna.storages.RDBStorage(
                URL.create("sqlite", database=str(draft)).render_as_string()
            )
            database.engine.dispose()
            event.listen(database.engine, "connect", _without_syncing)
            try:
                to_optuna(result, name=name, storage=database)
            finally:
                database.remove_session()
                database.engine.dispose()
        else:
            journal = _Journal()
            to_optuna(result, name=name, storage=optuna.storages.JournalStorage(journal))  # type: ignore[arg-type]
            lines = (json.dumps(log, separators=(",", ":")) + "\n" for log in journal.logs)
            draft.write_bytes("".join(lines).encode())


class _Journal:
    """Optuna's journal, in memory. Its file would be locked and synced for every trial."""

    def __init__(self) -> None:
        self.logs: list[dict[str, Any]] = []

    def read_logs(self, log_number_from: int) -> list[dict[str, Any]]:
        return self.logs[log_number_from:]

    def append_logs(self, logs: list[dict[str, Any]]) -> None:
        self.logs += logs


def _without_syncing(connection: Any, _: Any) -> None:
    """The draft is synced once, when it is whole, and not after every trial."""
    connection.execute("PRAGMA synchronous = OFF")


def _trials(result: SearchResult, numbered: bool) -> Iterator["optuna.trial.FrozenTrial"]:
    import optuna

    from optimize.strategies.proposing import distribution

    names = result.space.names
    inherited = result.front.merge(result.trials[names], on=names, how="left", indicator=" ")
    inherited = inherited[inherited.pop(" ") == "left_only"]
    table = pd.concat([result.trials, inherited], ignore_index=True)
    failed = [*result.history["failed"], *[False] * len(inherited)]
    columns = constants(result.fixed, len(table)) | {n: as_column(c) for n, c in table.items()}
    excess = {
        item.text: np.nan_to_num(-item.margin(columns), nan=_UNKNOWN).clip(-_LARGEST, _LARGEST)
        for item in (result.constraints if not all(failed) else ())
    }
    distributions = {factor.name: distribution(factor) for factor in result.space}
    for row, record in enumerate(table.to_dict("records")):
        cells = {str(name): plain(cell) for name, cell in record.items()}
        objectives = [columns[name][row] for name in result.objectives if not failed[row]]
        excesses = {text: float(values[row]) for text, values in excess.items()}
        yield optuna.trial.create_trial(
            state=optuna.trial.TrialState.FAIL if failed[row] else optuna.trial.TrialState.COMPLETE,
            values=[float(value) for value in objectives] or None,
            params={name: cells.pop(name) for name in names},
            distributions=distributions,
            user_attrs={name: cell for name, cell in cells.items() if _is_json(cell)},
            constraints=None if numbered else excesses,
            system_attrs={"constraints": list(excesses.values())} if numbered else None,
        )


def _is_json(cell: Any) -> bool:
    return isinstance(cell, str | int) or (isinstance(cell, float) and math.isfinite(cell))
