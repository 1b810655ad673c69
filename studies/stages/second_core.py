"""Work that needs no solve, done in another process while the search goes on in this one.

Threads would wait for the interpreter's lock, and joblib's processes outlive a killed command.
"""

import os
import pickle
import re
import subprocess
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any, Self, TypeVar

from studies.housekeeping import less_housekeeping
from studies.user_model.process_tree import ProcessTree

Found = TypeVar("Found")

FOR_ANALYSIS = ("studies.stages.analysis", "surrogate.selection", "scipy.stats")

_BOOT = f"import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); import {__name__} as m"


class SecondCore:
    """The other process first imports ``modules``. With none, all work is done in this one.

    If it ``sleeps``, it starts only at `wake`, and until then work is done here too.
    """

    def __init__(self, modules: Sequence[str] = (), *, sleeps: bool = False) -> None:
        self._modules, self._sleeps = modules, sleeps
        self._tree: ProcessTree | None = None
        self._turns = ThreadPoolExecutor(1)

    def __bool__(self) -> bool:
        return bool(self._modules)

    def __enter__(self) -> Self:
        if not self._sleeps:
            self.wake()
        return self

    def wake(self) -> None:
        if self._modules and not self._tree:
            self._tree = ProcessTree(
                [sys.executable, "-P", "-c", f"{_BOOT}; m.serve()", *self._modules],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
            )
            self._turns.submit(self._send, pickle.dumps(sys.path))

    def __exit__(self, *_: object) -> None:
        if self._tree:
            self._tree.kill()
            self._turns.shutdown(cancel_futures=True)
            with suppress(OSError), self._tree.process:
                pass

    def start(self, work: Callable[[], Found]) -> Callable[[], Found]:
        """Returns a function that waits for the result.

        Work that fails there is done again here, so that its error is raised as it would have been.
        """
        if self._tree is None:
            return work
        future = self._turns.submit(self._ask, work)

        def result() -> Found:
            found = None if future.exception() else future.result()
            return found[0] if found else work()

        return result

    def _send(self, message: bytes) -> Any:
        process: Any = self._tree and self._tree.process
        process.stdin.write(message)
        process.stdin.flush()
        return process.stdout

    def _ask(self, work: Callable[[], Found]) -> list[Found]:
        # Twice pickled, so that a message which cannot be read does not spoil the next.
        return pickle.loads(pickle.load(self._send(pickle.dumps(pickle.dumps(work)))))


def started_ahead(name: str, folder: Path, jobs: int | None) -> SecondCore:
    """For a study that is not loaded yet, so that both processes import their libraries at once.

    It goes by a glance at the file or example. A wrong guess costs time, and changes no result.
    """
    from joblib import cpu_count

    # Whatever is wrong with a path is told when the study is loaded.
    with suppress(OSError, ValueError):
        may_be_done = any(folder.glob("*"))
        files = (Path(name), Path(__file__).parents[1] / "examples" / f"{name}.toml")
        file = next(filter(Path.is_file, files), None)
        if file and not may_be_done and (jobs or cpu_count()) != 1:
            tables = re.findall(rb"^\[(surrogate|optimize)\]", file.read_bytes(), re.MULTILINE)
            return SecondCore(FOR_ANALYSIS if len(tables) == 2 else ())
    return SecondCore()


@less_housekeeping()
def serve() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    for module in sys.argv[1:]:
        import_module(module)
    with suppress(EOFError):
        while message := pickle.load(sys.stdin.buffer):
            try:
                answer = pickle.dumps([pickle.loads(message)()])
            except Exception:  # The command does the work again, and meets the error itself.
                answer = pickle.dumps([])
            pickle.dump(answer, answers)
            answers.flush()
