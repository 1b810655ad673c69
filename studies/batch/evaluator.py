"""The one way in which batches, studies and searches solve a table."""

import math
from collections import Counter, deque
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from contextlib import ExitStack, closing
from copy import copy
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from chain_core import InputError, Model
from chain_core.declaring import Mask
from chain_core.model import OK, Columns, is_given
from doe.wording import listed
from studies.batch.cases import Cases, Places, distinct_cases
from studies.batch.gathering import GatheringStore
from studies.batch.keys import KEY, Keys, replicate_key, row_keys, text_key
from studies.batch.store import FILE_NAME, Store
from studies.batch.threads import Threads
from studies.files.atomic import STATE_FOLDER
from studies.models import is_packaged
from studies.solved import (
    FAILED,
    Note,
    Solved,
    Workers,
    as_declared,
    assemble,
    input_columns,
    marked,
    take,
)
from studies.user_model.model import UserModel
from studies.user_model.processes import Processes

if TYPE_CHECKING:
    import pandas as pd

MAX_JOBS = 1024
# Sums taken in another order differ by less, and that is no noise.
_ROUNDING = 1e-9
# joblib takes up most of one table before it has ended the one before.
_TABLES_AHEAD = 2

Progress = Callable[[int, int], None]


@dataclass
class _Work:
    """Distinct cases, of which the workers are ``solving`` those in the places ``new``."""

    keys: Keys
    inputs: Columns
    new: Places
    solving: Generator[Solved]


class Evaluator:
    """Solves tables with one model, and never solves the same inputs twice unless it is noisy.

    Use it in a ``with`` block, which holds the folder's store against other commands::

        with Evaluator(model, Path("results")) as evaluate:
            outputs = evaluate(table)

    Parameters
    ----------
    folder
        Where results are saved as they end. With None, they last for the block.
    jobs
        Threads, or processes for the user's own model. By default, one per core.
    scheduler
        The address of a Dask scheduler, whose workers then do the solving.
    time_limit_s
        For one row of the user's own model. By default, an hour.
    noisy
        The outputs scatter. Each time that the same inputs are given they are solved and stored
        apart, and the next block gets the same replicates in the same order.
    note
        Is given anything that the user should hear while waiting.

    Attributes
    ----------
    solved, reused, failed
        How many rows so far went to the model, were found in the store, and failed.
    warnings
        What makes the results so far doubtful. ``note`` was told of each.
    """

    def __init__(
        self,
        model: Model,
        folder: Path | str | None = None,
        *,
        jobs: int | None = None,
        scheduler: str | None = None,
        time_limit_s: float | None = None,
        noisy: bool = False,
        note: Note | None = None,
    ) -> None:
        if jobs is not None and jobs != -1 and not 1 <= jobs <= MAX_JOBS:
            raise InputError(f"--jobs is {jobs}; use a whole number from 1 to {MAX_JOBS}.")
        if time_limit_s is not None and not 0 < time_limit_s <= math.inf:
            raise InputError(f"The time limit is {time_limit_s:g} s; use a number above 0.")
        self.model = model
        self._defaults = {n: cell for n, cell in model.check({}, 1)[0].items() if is_given(cell)[0]}
        self.solved = self.reused = self.failed = 0
        self.warnings: list[str] = []
        self._replicates: Counter[bytes] | None = Counter() if noisy else None
        self._repeated: tuple[str, ...] | None = None
        self._path = None if folder is None else Path(folder) / STATE_FOLDER / FILE_NAME
        self._jobs = cores() if jobs in (None, -1) else jobs or 1
        self._scheduler, self._time_limit_s = scheduler, time_limit_s
        self._note = note or (lambda text: None)
        self._open: tuple[Store, Workers, ExitStack] | None = None

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            kind = GatheringStore if is_packaged(self.model) else Store
            store = kind(self._path, self.model, self._note)
            stack.callback(store.close)
            workers = self._start_workers()
            stack.callback(workers.close)
            self._open = store, workers, stack.pop_all()
        if self._replicates:
            self._replicates.clear()
        return self

    def __exit__(self, *_: object) -> None:
        if self._open:
            stack, self._open = self._open[2], None
            stack.close()

    def __call__(self, table: Any, progress: Progress | None = None) -> "pd.DataFrame":
        """``status``, ``message`` and the outputs of each row of a DataFrame, on the same index."""
        import pandas as pd

        table = pd.DataFrame(table) if isinstance(table, Mapping) else table
        outputs = self.columns(*input_columns(self.model, table), progress)
        return pd.DataFrame(outputs, index=table.index, copy=False)

    def columns(self, inputs: Columns, rows: int, progress: Progress | None = None) -> Columns:
        """As a call, from arrays to arrays."""
        [outputs] = self.stream([(inputs, rows)], progress)
        return outputs

    def stream(
        self, tables: Iterable[tuple[Columns, int]], progress: Progress | None = None
    ) -> Iterator[Columns]:
        """As `columns` for each table in turn. The next ones are solved while one is dealt with."""
        begun: deque[tuple[Cases, _Work]] = deque()
        try:
            for inputs, rows in tables:
                given, faults = self.model.check_given(inputs, rows)
                keys = row_keys(self._defaults | given, rows)
                cases = distinct_cases(keys, faults, self._replicates)
                in_hand = cases.shared_with([earlier for earlier, _ in begun])
                begun.append((cases, self._begin(cases.keys, take(inputs, cases.first), in_hand)))
                if len(begun) > _TABLES_AHEAD:
                    yield self._outputs(*begun.popleft(), progress)
            while begun:
                yield self._outputs(*begun.popleft(), progress)
        finally:
            for _, work in begun:
                work.solving.close()

    def discover(self, table: Any) -> None:
        """Solve rows until one has an answer, so that the user's own model shows its outputs."""
        start, replicates = 0, copy(self._replicates)
        while start < len(table):
            stop = start + max(self._jobs, start)
            if self(table.iloc[start:stop])["status"].isin(self.model.answered).any():
                break
            start = stop
        # These solves are the ones that the work itself will ask for.
        self._replicates = replicates

    def scattering(self, row: Columns) -> tuple[str, ...]:
        """The outputs that differ when the user's model is given one solved row a second time.

        The model is asked once at most, and not at all while every result comes from the store.
        """
        if self._replicates is not None or not isinstance(self.model, UserModel):
            return ()
        if self._repeated is None:
            [key] = row_keys(self.model.check(row, 1)[0], 1).tolist()
            keys = np.array([key, replicate_key(key, 1)], KEY)
            if not self.solved and not self._opened[0].has(keys)[1]:
                return ()
            twice = assemble(self._finish(self._begin(keys, take(row, [0, 0]))), 2)
            if FAILED in twice["status"]:
                return ()
            self._repeated = tuple(name for name, pair in twice.items() if _differ(*pair))
        return tuple(name for name in self._repeated if name != "message")

    @property
    def is_lasting(self) -> bool:
        """Whether what is stored outlasts the ``with`` block."""
        return self._path is not None

    def keep_text(self, name: str, text: str) -> None:
        """Store a text that follows from the results, for as long as they hold."""
        self._opened[0].save(text_key(name), marked([0], OK, [text]))

    def kept_text(self, name: str) -> str | None:
        """None too if the store was damaged, so that what was lost is solved again."""
        store = self._opened[0]
        parts = [] if store.was_damaged else store.load(text_key(name))
        return str(parts[0].columns["message"][0]) if parts else None

    @property
    def _opened(self) -> tuple[Store, Workers, ExitStack]:
        if self._open is None:
            raise RuntimeError("An Evaluator works inside a with block.")
        return self._open

    def _begin(self, keys: Keys, inputs: Columns, in_hand: Mask | bool = False) -> _Work:
        """Hand the workers those of these distinct cases that are neither stored nor in hand."""
        store, workers, _ = self._opened
        new = np.flatnonzero(~(store.has(keys) | in_hand))
        solving = workers.solve(take(inputs, new), len(new)) if len(new) else _nothing()
        return _Work(keys, inputs, new, solving)

    def _outputs(self, cases: Cases, work: _Work, progress: Progress | None) -> Columns:
        before, done = self.solved, cases.rows - len(work.new)
        tell = progress or (lambda done, total: None)
        parts = self._finish(work, lambda solved: tell(done + solved, cases.rows))
        self.reused += len(cases.valid) - (self.solved - before)
        columns = cases.in_rows(parts)
        if isinstance(self.model, UserModel):
            self.model.learn(columns)
        return as_declared(self.model, columns)

    def _finish(self, work: _Work, tell: Callable[[int], None] | None = None) -> list[Solved]:
        """The results of every case, from the workers and from the store."""
        store, workers, _ = self._opened
        parts = self._saved(work, tell)
        if len(work.new) < len(work.keys):
            old = np.delete(np.arange(len(work.keys)), work.new)
            parts += [part.moved(old) for part in store.load(work.keys[old])]
            # These failed in an earlier table, and so are not stored, or only seemed to be in it.
            found = np.concatenate([work.new, *(part.rows for part in parts)])
            if len(lost := np.delete(np.arange(len(work.keys)), found)):
                solving = workers.solve(take(work.inputs, lost), len(lost))
                parts += self._saved(replace(work, new=lost, solving=solving))
        if store.changed and not self.warnings:
            self.warnings.append(
                f"The model reads {listed(store.changed)}, which changed during the work, so these "
                "results may mix the old and the new. Run it again, and all are solved afresh."
            )
            self._note(f"Warning: {self.warnings[0]}")
        return parts

    def _saved(self, work: _Work, tell: Callable[[int], None] | None = None) -> list[Solved]:
        """The workers' results, each stored as it comes. ``tell`` hears how many have."""
        parts, before = [], self.solved
        tell = tell or (lambda solved: None)
        with closing(work.solving):
            tell(0)
            for part in work.solving:
                parts.append(part.moved(work.new))
                self._opened[0].save(work.keys, parts[-1])
                self.solved += len(part.rows)
                self.failed += int(np.count_nonzero(part.columns["status"] == FAILED))
                tell(self.solved - before)
        return parts

    def _start_workers(self) -> Workers:
        if self._scheduler:
            from studies.batch.cluster import Cluster

            return Cluster(self.model, self._scheduler, self._time_limit_s, self._note)
        if isinstance(self.model, UserModel):
            return Processes(self.model, self._jobs, self._time_limit_s)
        return Threads(self.model, self._jobs)


def _nothing() -> Generator[Solved]:
    yield from ()


def _differ(first: Any, second: Any) -> bool:
    if isinstance(first, str) or isinstance(second, str):
        return bool(first != second)
    return not np.isclose(first, second, rtol=_ROUNDING, atol=0, equal_nan=True)


def cores() -> int:
    from joblib import cpu_count

    return int(cpu_count())
