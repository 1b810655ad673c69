"""The user's own function in worker processes, a row at a time, with a limit on each row's time.

joblib's processes will not do: one that is killed ends the whole call, and none can be stopped.
"""

import math
import time
from collections import Counter, deque
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass
from queue import Empty, SimpleQueue
from typing import Any, Protocol

import numpy as np

from chain_core import Input, InputError
from chain_core.model import OK, Columns
from doe.wording import suggestion
from studies.solved import FAILED, Solved, Source
from studies.user_model.child import Child, Heard, InProcess, Order

DEFAULT_TIME_LIMIT_S = 3600.0

_IMPORT_LIMIT_S = 120.0
_TICK_S = 0.05
_TRIES = 2

Result = dict[str, Any]


class Function(Protocol):
    """What the workers need of a `UserModel`, which in turn runs on them."""

    @property
    def name(self) -> str: ...
    @property
    def order(self) -> Order: ...
    @property
    def in_process(self) -> Callable[..., Any] | None: ...
    @property
    def code(self) -> str: ...
    @property
    def inputs(self) -> Sequence[Input]: ...
    def calls(self, inputs: Columns, rows: int) -> list[Result]: ...


def inspect_function(order: Order) -> dict[str, Any]:
    """The worker's description of a function. The user's code never runs in this process."""
    heard: Heard = SimpleQueue()
    name, child = order.name, Child(order, heard)
    message = None
    try:
        _, message = heard.get(timeout=_IMPORT_LIMIT_S)
    except Empty:
        raise _unloadable(name, f"Importing it took more than {_IMPORT_LIMIT_S:g} s.") from None
    finally:
        ending = child.end(gently=True)
    if message is None:
        raise _unloadable(name, f"Importing it ended the process ({ending}).")
    if "error" in message:
        hint = suggestion(*message["unknown"]) if message.get("unknown") else ""
        raise _unloadable(name, message["error"] + hint)
    return dict(message["result"])


def _unloadable(name: str, cause: str) -> InputError:
    return InputError(f"The model {name} cannot be loaded. {cause}")


@dataclass
class _Task:
    """What a worker is doing: loading the function, solving ``row``, or nothing."""

    deadline: float = math.inf
    row: int | None = None
    is_loading: bool = False


class Processes:
    """``is_wanted`` is asked often, and the work ends early once it says no."""

    def __init__(
        self,
        model: Function,
        jobs: int,
        time_limit_s: float | None = None,
        is_wanted: Callable[[], bool] = lambda: True,
    ) -> None:
        self._model, self._jobs, self._is_wanted = model, jobs, is_wanted
        self._limit = time_limit_s or DEFAULT_TIME_LIMIT_S
        self._heard: Heard = SimpleQueue()
        self._tasks: dict[Child | InProcess, _Task] = {}
        self._sources: list[Source] = []
        self._failed_starts = 0
        self._calls: list[Result] = []
        self._waiting: deque[int] = deque()
        self._deaths: Counter[int] = Counter()
        self._done: dict[int, Result] = {}

    def solve(self, inputs: Columns, rows: int) -> Generator[Solved]:
        self._calls = self._model.calls(inputs, rows)
        self._waiting, self._deaths, self._done = deque(range(rows)), Counter(), {}
        handed_on = time.monotonic()
        try:
            while rows and self._is_wanted():
                self._hand_out()
                self._listen()
                # Quick rows are saved in groups; a slow one is saved before the next ends.
                if len(self._done) == rows or time.monotonic() > handed_on + _TICK_S:
                    self._check_on_workers()
                    done, self._done = self._done, {}
                    rows -= len(done)
                    yield from self._grouped(done)
                    handed_on = time.monotonic()
        finally:
            if rows:
                self.close()

    def close(self) -> None:
        while self._tasks:
            child, task = self._tasks.popitem()
            child.end(gently=task.row is None and not task.is_loading)

    def _hand_out(self) -> None:
        function = self._model.in_process
        if function is not None and not self._tasks:
            self._tasks[InProcess(function, self._heard)] = _Task()
        for child, task in self._tasks.items():
            if self._waiting and task.row is None and not task.is_loading:
                task.row, task.deadline = self._waiting.popleft(), time.monotonic() + self._limit
                child.send(self._calls[task.row])
        if function is not None:
            return
        loading = sum(task.is_loading for task in self._tasks.values())
        for _ in range(min(self._jobs - len(self._tasks), len(self._waiting) - loading)):
            child = Child(self._model.order, self._heard)
            self._tasks[child] = _Task(time.monotonic() + _IMPORT_LIMIT_S, is_loading=True)

    def _listen(self) -> None:
        try:
            child, message = self._heard.get(timeout=_TICK_S)
        except Empty:
            return
        if child not in self._tasks:
            return
        if message is None:
            self._bury(child)
            return
        task = self._tasks[child]
        self._sources += message["sources"]
        if task.is_loading:
            self._check_loaded(message)
        elif task.row is not None and "error" in message:
            self._done[task.row] = _failure(message["error"])
        elif task.row is not None:
            self._done[task.row] = self._tidied(message["result"], self._calls[task.row])
        self._tasks[child] = _Task()

    def _check_loaded(self, message: Result) -> None:
        if "error" in message:
            raise _unloadable(self._model.name, message["error"])
        if message["result"]["code"] != self._model.code:
            raise InputError(
                f"The code of {self._model.name} is not what it was when the work began, so old "
                "and new results would mix. Run the command again."
            )
        self._failed_starts = 0

    def _check_on_workers(self) -> None:
        # An answer that is waiting to be heard is not late.
        while not self._heard.empty():
            self._listen()
        for child, task in list(self._tasks.items()):
            if child.has_ended:
                self._bury(child)
            elif time.monotonic() > task.deadline:
                del self._tasks[child]
                child.end()
                if task.row is None:
                    cause = f"Importing it took more than {_IMPORT_LIMIT_S:g} s."
                    raise _unloadable(self._model.name, cause)
                cause = f"The model ran past the time limit of {self._limit:g} s."
                self._done[task.row] = _failure(cause)

    def _bury(self, child: Child | InProcess) -> None:
        """The death may have come from outside, so the row gets another try."""
        task, ending = self._tasks.pop(child), child.end(gently=True)
        if task.is_loading:
            self._failed_starts += 1
            if self._failed_starts > _TRIES * self._jobs:
                raise _unloadable(self._model.name, f"Importing it ended the process ({ending}).")
        elif task.row is not None:
            self._deaths[task.row] += 1
            if self._deaths[task.row] < _TRIES:
                self._waiting.appendleft(task.row)
            else:
                self._done[task.row] = _failure(f"The model ended its worker process ({ending}).")

    def _tidied(self, returned: Result, call: Result) -> Result:
        status = str(returned.pop("status", None) or OK).strip().casefold()
        message = str(returned.pop("message", None) or "")
        for item in self._model.inputs:
            if item.name in returned:
                value, given = returned.pop(item.name), call.get(item.name, item.default)
                if value != given and item.name in call:
                    return _failure(
                        f"The model returned {item.name} = {value!r}, which is also an input "
                        f"({given!r}). Give the output another name."
                    )
        outputs = {name: math.nan if value is None else value for name, value in returned.items()}
        numbers = {name: value for name, value in returned.items() if isinstance(value, float)}
        lost = [f"{name} = {value}" for name, value in numbers.items() if not math.isfinite(value)]
        if lost and status == OK:
            message = f"{message} The model returned {', '.join(lost)}.".strip()
            if len(lost) == len(numbers):
                return _failure(message)
        return {"status": status, "message": message, **outputs}

    def _grouped(self, done: dict[int, Result]) -> Iterator[Solved]:
        groups: dict[tuple[tuple[str, bool], ...], list[int]] = {}
        for row, result in done.items():
            layout = tuple((name, isinstance(value, str)) for name, value in result.items())
            groups.setdefault(layout, []).append(row)
        for layout, rows in groups.items():
            columns = {
                name: np.array([done[row][name] for row in rows], object if is_text else float)
                for name, is_text in layout
            }
            sources, self._sources = self._sources, []
            yield Solved(np.array(rows, dtype=np.intp), columns, sources)


def _failure(message: str) -> Result:
    return {"status": FAILED, "message": message}
