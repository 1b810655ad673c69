"""Chunks solved on a Dask cluster. The store and the files stay with the command."""

import logging
import math
import time
from collections import deque
from collections.abc import Callable, Generator
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import dataclass, field
from queue import Empty, SimpleQueue
from typing import Any

import numpy as np

from chain_core import InputError, Model
from chain_core.model import Columns
from studies.batch.threads import solve_chunk
from studies.models import find_model, is_packaged
from studies.solved import FAILED, Note, Pace, Solved, marked, take
from studies.user_model.model import UserModel
from studies.user_model.processes import Processes

CHUNKS_PER_THREAD = 2

_CONNECT_S = 10
_WAIT_FOR_WORKERS_S = 120
_TICK_S = 1.0
_CHUNK_S = 0.5
# Each chunk of the user's model starts a process and imports the model anew.
_OWN_MODEL_CHUNK_S = 10.0
_KEPT = "Finished work is kept, and the same command carries on."


@dataclass(eq=False)
class _Table:
    """A chunk is in flight until its result is taken, which bounds what a kill can lose."""

    inputs: Columns
    waiting: deque[range]
    in_flight: dict[Any, range] = field(default_factory=dict)
    ended: SimpleQueue[Any] = field(default_factory=SimpleQueue)


class Cluster:
    """Tables wait in line, and the room that one leaves goes to the next."""

    def __init__(self, model: Model, address: str, time_limit_s: float | None, note: Note) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                '--scheduler needs Dask. Install it with: pip install "pitchline[cluster]"'
            ) from None
        self._address, self._note = address, note
        self._order = model.name if is_packaged(model) else model, model.version, time_limit_s
        self._pace = Pace(_OWN_MODEL_CHUNK_S if isinstance(model, UserModel) else _CHUNK_S)
        self._threads, self._counted = 0, -math.inf
        self._line: list[_Table] = []
        # Whatever goes wrong is told once, as an error of ours.
        logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
        try:
            self._client = Client(address, timeout=_CONNECT_S, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            raise InputError(
                f"--scheduler is {address!r}, and no Dask scheduler answers there "
                f"({error or type(error).__name__}). An address looks like tcp://host:8786."
            ) from None

    def solve(self, inputs: Columns, rows: int) -> Generator[Solved]:
        next(results := self._results(_Table(inputs, deque([range(rows)]))))
        return results

    def close(self) -> None:
        with suppress(OSError):
            self._client.close(timeout=_CONNECT_S)

    def _results(self, table: _Table) -> Generator[Solved]:
        """The table is in line from the first result, which is empty, until this ends or closes."""
        self._line.append(table)
        try:
            self._submit()
            yield marked([], FAILED, [])
            self._submit(table)
            while table.waiting or table.in_flight:
                yield from self._take_ended(table)
                self._submit(table)
        except (OSError, CancelledError) as error:
            raise self._lost(error) from None
        except InputError:
            raise
        except Exception as error:  # Dask has no one class for a lost scheduler or a remote fault.
            if self._client.status != "running":
                raise self._lost(error) from None
            raise InputError(
                f"A worker raised {type(error).__name__}: {error}. Each needs the same release of "
                f"Pitchline as this command. {_KEPT}"
            ) from None
        finally:
            self._line.remove(table)

    def _submit(self, awaited: _Table | None = None) -> None:
        for table in [table for table in self._line if table.waiting]:
            room = CHUNKS_PER_THREAD * self._count_threads()
            # Later tables free no room until their turn, so they must not hold up this one.
            rivals = [table] if table is awaited else self._line
            taken = sum(len(rival.in_flight) for rival in rivals)
            while table.waiting and taken < room:
                chunk = self._next_chunk(table.waiting, room)
                part = take(table.inputs, slice(chunk.start, chunk.stop))
                task = self._client.submit(_Chunk(*self._order, part, len(chunk)), pure=False)
                table.in_flight[task] = chunk
                task.add_done_callback(table.ended.put)
                taken += 1

    def _next_chunk(self, waiting: deque[range], room: int) -> range:
        rows = sum(len(rest) for table in self._line for rest in table.waiting)
        least = math.ceil(_CHUNK_S / 10 / self._pace.seconds_per_row)
        size = min(self._pace.rows, max(1, least, math.ceil(rows / room)))
        rest = waiting.popleft()
        if rest[size:]:
            waiting.appendleft(rest[size:])
        return rest[:size]

    def _take_ended(self, table: _Table) -> Generator[Solved]:
        from distributed import KilledWorker

        with suppress(Empty):
            table.ended.get(timeout=_TICK_S)
        for task in [task for task in table.in_flight if task.done()]:
            chunk = table.in_flight.pop(task)
            try:
                parts, seconds = task.result()
            except KilledWorker:
                parts = _after_deaths(chunk, table.waiting)
            else:
                self._pace.record(len(chunk), seconds)
            yield from (part.moved(np.array(chunk)) for part in parts)

    def _count_threads(self) -> int:
        """Workers come and go, so they are counted again every second."""
        began = time.monotonic()
        if began > self._counted + _TICK_S:
            self._threads = sum(self._client.nthreads().values())
            if not self._threads:
                self._note(f"Waiting for a worker to join {self._address}.")
            while not self._threads:
                if time.monotonic() > began + _WAIT_FOR_WORKERS_S:
                    raise InputError(
                        f"{self._address} has had no worker for {_WAIT_FOR_WORKERS_S} s. "
                        f"Start one with: dask worker {self._address}\n{_KEPT}"
                    )
                time.sleep(_TICK_S / 5)
                self._threads = sum(self._client.nthreads().values())
            self._counted = time.monotonic()
        return self._threads

    def _lost(self, error: BaseException) -> InputError:
        return InputError(
            f"The scheduler at {self._address} was lost ({type(error).__name__}). {_KEPT}"
        )


def _after_deaths(chunk: range, waiting: deque[range]) -> list[Solved]:
    """Dask has tried this chunk on several workers, and each died. Narrow it down to the row."""
    if len(chunk) == 1:
        return [marked([0], FAILED, ["Each worker that took this row died."])]
    waiting.extend([chunk[: len(chunk) // 2], chunk[len(chunk) // 2 :]])
    return []


class _Chunk:
    """A task. As one object, Dask does not search its content for the names of other tasks."""

    def __init__(
        self, model: Model | str, version: str, limit_s: float | None, inputs: Columns, rows: int
    ) -> None:
        self._model, self._version, self._limit_s = model, version, limit_s
        self._inputs, self._rows = inputs, rows

    def __call__(self) -> tuple[list[Solved], float]:
        model = find_model(self._model) if isinstance(self._model, str) else self._model
        if model.version != self._version:
            raise InputError(
                f"A worker has another version of {model.name} ({model.version}, and here it is "
                f"{self._version}). Install the same release of Pitchline on each, and restart it."
            )
        began = time.perf_counter()
        if isinstance(model, UserModel):
            parts = self._solve_in_process(model)
        else:
            parts = solve_chunk(model, self._inputs, 0, self._rows)
        return parts, time.perf_counter() - began

    def _solve_in_process(self, model: UserModel) -> list[Solved]:
        from distributed import get_worker

        if not model.folder.is_dir():
            raise InputError(f"A worker has no folder {model.folder}, where {model.name} must be.")
        processes = Processes(model, 1, self._limit_s, _still_wanted(get_worker()))
        try:
            parts = list(processes.solve(self._inputs, self._rows))
        finally:
            processes.close()
        if sum(len(part.rows) for part in parts) < self._rows:
            raise RuntimeError("the chunk was cancelled")
        return parts


def _still_wanted(worker: Any) -> Callable[[], bool]:
    """Dask cannot stop a running task. It only marks it, once the command has gone.

    It has no public way to read that mark. Without it a chunk runs to its end, and is dropped.
    """
    try:
        task = worker.state.tasks[worker.get_current_task()]
    except (AttributeError, LookupError):
        return lambda: True
    return lambda: getattr(task, "state", None) != "cancelled"
