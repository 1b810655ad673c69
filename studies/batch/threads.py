"""A packaged model on threads. Its kernels release the interpreter's lock."""

import math
import threading
import time
import warnings
from collections.abc import Generator, Iterator
from dataclasses import dataclass, field

import numpy as np

from chain_core import Model
from chain_core.model import Columns
from studies.solved import FAILED, Pace, Solved, marked, take

_CHUNK_S = 0.25
# The allocator keeps what each thread once needed, so larger chunks cost memory and gain no time.
_MOST_ROWS = 1500
# joblib looks for finished chunks every 10 ms, so less work than this is quicker done at once.
_WORTH_SHARING_S = 0.04


@dataclass(eq=False)
class _Table:
    inputs: Columns
    rows: int
    begun: int = 0
    ended: list[Solved] = field(default_factory=list)


_Chunk = tuple[_Table, int, int]
_Ended = tuple[_Table, list[Solved]]


class Threads:
    """Tables wait in line, and the threads go on to the next one without being asked."""

    def __init__(self, model: Model, jobs: int) -> None:
        self._model, self._jobs = model, jobs
        self._pace = Pace(_CHUNK_S, _MOST_ROWS)
        # Replaced and never changed, as one of joblib's threads reads it.
        self._line: tuple[_Table, ...] = ()
        self._shared: Generator[_Ended] | None = None
        # Once joblib has found the line empty it never looks again.
        self._ran_dry, self._looking = False, threading.Lock()

    def solve(self, inputs: Columns, rows: int) -> Generator[Solved]:
        table = _Table(inputs, rows)
        if self._pace.seconds_per_row == math.inf:
            # The very first row runs in this thread, where Ctrl-C can reach the compiler.
            _hand_over(self._timed(_next_chunk(table, 1)))
        next(results := self._results(table))
        return results

    def close(self) -> None:
        """Drop whatever is left undone."""
        self._line = ()
        if self._shared:
            shared, self._shared = self._shared, None
            # joblib would warn of those chunks.
            with warnings.catch_warnings(action="ignore"):
                shared.close()

    def _results(self, table: _Table) -> Generator[Solved]:
        """The table is in line from the first result, which is empty, until this ends or closes."""
        due = table.rows
        try:
            self._join_line(table)
            self._share_if_worth_it()
            yield marked([], FAILED, [])
            while due:
                while not table.ended:
                    self._advance(table)
                due -= len(table.ended[0].rows)
                yield table.ended.pop(0)
        finally:
            self._line = tuple(other for other in self._line if other is not table)
            if not self._line:
                self.close()

    def _join_line(self, table: _Table) -> None:
        with self._looking:
            self._line += (table,)
            ran_dry = self._ran_dry
        # The last chunks of that call are taken in, so that a new call can start on this table.
        while ran_dry and self._shared:
            self._take_in(self._shared)

    def _advance(self, awaited: _Table) -> None:
        self._share_if_worth_it()
        if self._shared:
            self._take_in(self._shared)
        else:
            _hand_over(self._timed(_next_chunk(awaited, self._pace.rows)))

    def _take_in(self, shared: Generator[_Ended]) -> None:
        try:
            _hand_over(next(shared))
        except StopIteration:
            self._shared = None
        except BaseException:
            # joblib has dropped the other tables' chunks too.
            self.close()
            raise

    def _share_if_worth_it(self) -> None:
        rows = self._rows_waiting()
        is_long = rows * self._pace.seconds_per_row > _WORTH_SHARING_S
        if is_long and min(self._jobs, rows) > 1 and not self._shared:
            from joblib import Parallel, delayed

            parallel = Parallel(
                self._jobs, backend="threading", batch_size=1, return_as="generator_unordered"
            )
            self._ran_dry = False
            self._shared = parallel(map(delayed(self._timed), self._chunks()))

    def _rows_waiting(self) -> int:
        return sum(table.rows - table.begun for table in self._line)

    def _first_waiting(self) -> _Table | None:
        with self._looking:
            table = next((table for table in self._line if table.begun < table.rows), None)
            self._ran_dry = table is None
        return table

    def _chunks(self) -> Iterator[_Chunk]:
        while table := self._first_waiting():
            # Chunks shrink toward the end, so that the threads finish together.
            least = math.ceil(_WORTH_SHARING_S / 2 / self._pace.seconds_per_row)
            share = max(least, math.ceil(self._rows_waiting() / (2 * self._jobs)))
            yield _next_chunk(table, min(self._pace.rows, share))

    def _timed(self, chunk: _Chunk) -> _Ended:
        table, start, stop = chunk
        began = time.perf_counter()
        parts = solve_chunk(self._model, table.inputs, start, stop)
        self._pace.record(stop - start, time.perf_counter() - began)
        return table, parts


def _hand_over(ended: _Ended) -> None:
    table, parts = ended
    table.ended += parts


def _next_chunk(table: _Table, rows: int) -> _Chunk:
    start, table.begun = table.begun, min(table.rows, table.begun + rows)
    return table, start, table.begun


def solve_chunk(model: Model, inputs: Columns, start: int, stop: int) -> list[Solved]:
    """Should the model raise, the chunk is halved until the rows at fault stand alone."""
    try:
        return [Solved(np.arange(start, stop), model.evaluate(take(inputs, slice(start, stop))))]
    except (ArithmeticError, LookupError, ValueError, RuntimeError) as error:
        if stop - start == 1:
            return [marked([start], FAILED, [f"The model raised {type(error).__name__}: {error}"])]
    middle = (start + stop) // 2
    return solve_chunk(model, inputs, start, middle) + solve_chunk(model, inputs, middle, stop)
