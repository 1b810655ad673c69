"""Results as they come back from any worker, in any order, and their assembly into a table."""

from collections.abc import Callable, Generator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from chain_core.model import Columns, Model, in_declared_units

FAILED = "failed"
VERDICT = ("status", "message")

Note = Callable[[str], None]
Source = tuple[str, str | None]
"""Something that a model read, and its state; None if it proved to be the model's own work."""


@dataclass(frozen=True)
class Solved:
    """The outputs of some ``rows``: floats, or objects for text.

    ``sources`` holds what the model read on the way, in order.
    """

    rows: NDArray[np.intp]
    columns: Columns
    sources: Sequence[Source] = ()

    def moved(self, rows: NDArray[np.intp]) -> "Solved":
        """The same results, for a table in which row i of this one is ``rows[i]``."""
        return Solved(rows[self.rows], self.columns, self.sources)


class Workers(Protocol):
    """Somewhere to solve rows."""

    def solve(self, inputs: Columns, rows: int) -> Generator[Solved]:
        """Every row once, as soon as it is done. Closing it drops the rest."""

    def close(self) -> None: ...


def marked(rows: Sequence[int], status: str, messages: Sequence[str]) -> Solved:
    """Rows that have no outputs."""
    statuses = np.full(len(rows), status, dtype=object)
    columns = {"status": statuses, "message": np.array(messages, dtype=object)}
    return Solved(np.array(rows, dtype=np.intp), columns)


def take(columns: Columns, rows: Any) -> Columns:
    return {name: column[rows] for name, column in columns.items()}


def blank(rows: int, is_text: bool) -> NDArray[Any]:
    column = np.empty(rows, object if is_text else float)
    column.fill("" if is_text else np.nan)
    return column


def assemble(parts: Sequence[Solved], rows: int) -> Columns:
    """One table. It depends on the rows alone, and not on how they were grouped or ordered."""
    if len(parts) == 1 and rows and np.array_equal(parts[0].rows, np.arange(rows)):
        return {name: parts[0].columns[name] for name in VERDICT} | parts[0].columns
    columns: Columns = {"status": blank(rows, True), "message": blank(rows, True)}
    parts = sorted((part for part in parts if len(part.rows)), key=lambda part: part.rows.min())
    textual = {name for part in parts for name, got in part.columns.items() if got.dtype == object}
    for part in parts:
        is_a_span = (np.diff(part.rows) == 1).all()
        places = slice(part.rows[0], part.rows[-1] + 1) if is_a_span else part.rows
        for name, values in part.columns.items():
            if name not in columns:
                columns[name] = blank(rows, name in textual)
            columns[name][places] = values
    return columns


def input_columns(model: Model, table: Any) -> tuple[Columns, int]:
    """The model's inputs in a DataFrame or a mapping, as arrays, and the number of rows."""
    import pandas as pd

    table = pd.DataFrame(table) if isinstance(table, Mapping) else table
    table = in_declared_units(model.inputs, table)
    given = (table[item.name] for item in model.inputs if item.name in table)
    arrays = {c.name: c.to_numpy(None if isinstance(c.dtype, np.dtype) else object) for c in given}
    return arrays, len(table)


def as_declared(model: Model, columns: Columns) -> Columns:
    """``status``, ``message`` and then every output, in the model's order."""
    ordered = {name: columns[name] for name in VERDICT}
    for output in model.outputs:
        found, is_text = columns.get(output.name), output.kind in ("choice", "text")
        ordered[output.name] = blank(len(columns["status"]), is_text) if found is None else found
    return ordered


class Pace:
    """How many rows make a chunk that takes about ``seconds``, going by the chunks so far."""

    def __init__(self, seconds: float, most_rows: int = 10_000) -> None:
        self._seconds, self._most_rows = seconds, most_rows
        self.rows = 1
        self.seconds_per_row = float("inf")

    def record(self, rows: int, seconds: float) -> None:
        self.seconds_per_row = max(seconds, 1e-6) / rows
        # Growth is gradual, because a few quick rows say little about the rest.
        fitting = min(
            self._seconds / self.seconds_per_row, max(self.rows, 8 * rows), self._most_rows
        )
        self.rows = max(1, int(fitting))
