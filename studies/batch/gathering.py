"""The store for a packaged model, which gathers small results into one transaction.

A search solves a row or two at a time, and to save each apart takes a third as long as to solve it.
"""

import time
from contextlib import suppress
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from chain_core import InputError, Model
from chain_core.model import Columns
from studies.batch.keys import Keys
from studies.batch.store import Store
from studies.batch.store_format import BLOCK_ROWS
from studies.solved import FAILED, VERDICT, Note, Solved

# The most work that is held, and so that a kill can lose.
_HELD_S = 0.25


class GatheringStore(Store):
    def __init__(self, path: Path | None, model: Model, note: Note) -> None:
        self._held: list[tuple[Keys, Columns]] = []
        self._held_keys: set[bytes] = set()
        self._saved_at = time.monotonic()
        super().__init__(path, model, note)

    def close(self) -> None:
        try:
            # On a full disk these few rows are solved again, and the command's own error stands.
            with suppress(InputError):
                self._save_held()
        finally:
            super().close()

    def has(self, keys: Keys) -> NDArray[np.bool_]:
        found = super().has(keys)
        if self._held:
            found |= np.array([key in self._held_keys for key in keys.tolist()], bool)
        return found

    def load(self, keys: Keys) -> list[Solved]:
        self._save_held()
        return super().load(keys)

    def save(self, keys: Keys, solved: Solved) -> None:
        has_outputs = len(solved.columns) > len(VERDICT)
        if len(solved.rows) >= BLOCK_ROWS or not has_outputs or FAILED in solved.columns["status"]:
            self._save_held()
            super().save(keys, solved)
            return
        # Copies, as the caller is handed the same arrays and may write in them.
        columns = {name: column.copy() for name, column in solved.columns.items()}
        self._held.append((keys[solved.rows], columns))
        self._held_keys.update(self._held[-1][0].tolist())
        if time.monotonic() > self._saved_at + _HELD_S:
            self._save_held()

    def _save_held(self) -> None:
        held, self._held, self._held_keys = self._held, [], set()
        if held:
            keys, tables = np.concatenate([keys for keys, _ in held]), [table for _, table in held]
            columns = {name: np.concatenate([t[name] for t in tables]) for name in tables[0]}
            super().save(keys, Solved(np.arange(len(keys)), columns))
        self._saved_at = time.monotonic()
