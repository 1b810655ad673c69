"""Tables as plain columns, which cost far less than DataFrames when they have only a few rows."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from doe.cells import as_numbers, holds_words
from optimize.constraints.margins import Constraint, row_count
from optimize.constraints.margins import Floats as Floats
from optimize.errors import SearchError

Mask = NDArray[np.bool_]
Rows = NDArray[np.intp]
Columns = dict[str, NDArray[Any]]
Function = Callable[[pd.DataFrame], Any]

STATUS, MESSAGE = "status", "message"


@dataclass(frozen=True)
class OnColumns:
    """A function that takes plain columns and leaves them unchanged, so it needs no DataFrame."""

    function: Callable[[Columns], Any]

    def __call__(self, table: pd.DataFrame) -> Any:
        return self.function({name: table[name].to_numpy() for name in table})


def applied(function: Function, inputs: Columns) -> Any:
    """Whatever the function returns, given these inputs in the form that it takes."""
    if isinstance(function, OnColumns):
        return function.function(inputs)
    return function(pd.DataFrame(inputs))


def call(
    function: Function,
    inputs: Columns,
    role: str = "function",
    wanted: Collection[str] | None = None,
) -> Columns:
    """The outputs for these inputs, or those ``wanted``, row for row. Inputs are dropped."""
    rows = row_count(inputs) if inputs else 0
    returned = applied(function, inputs)
    if not isinstance(returned, pd.DataFrame | Mapping):
        raise SearchError(
            f"The {role} returned a {type(returned).__name__}; return a DataFrame or a dict of "
            "columns."
        )
    outputs = {}
    items = (
        returned.items() if wanted is None else [(n, returned[n]) for n in wanted if n in returned]
    )
    for name, cells in items:
        column = _as_rows(cells, rows)
        if column.shape != (rows,):
            raise SearchError(
                f"The {role} returned {name} with the shape {column.shape} for {rows} rows; "
                "return one value a row."
            )
        if name not in inputs:
            outputs[name] = column
    return outputs


def _as_rows(cells: Any, rows: int) -> NDArray[Any]:
    if type(cells) is np.ndarray and cells.ndim and cells.dtype.kind in "fO":
        return cells.copy()
    if isinstance(cells, pd.Series):
        cells = (cells.sort_index() if _is_shuffled(cells.index, rows) else cells).to_numpy()
    return _repeated(cells, rows) if np.ndim(cells) == 0 else as_column(cells)


def as_column(cells: Any) -> NDArray[Any]:
    column = np.array(cells)
    # numpy would turn the numbers and NaN of a mixed list into text.
    return np.array(cells, dtype=object) if column.dtype.kind in "US" else column


def constants(values: Mapping[str, Any], rows: int) -> Columns:
    return {name: _repeated(value, rows) for name, value in values.items()}


def numbers(columns: Columns, name: str) -> Floats:
    """A column as floats, with NaN for whatever is missing or infinite."""
    cells = columns[name]
    for text in cells[holds_words(cells)][:1]:
        raise SearchError(f"{name} holds the text {text!r}, where a number is needed.")
    return as_numbers(cells)


def unanswered(outputs: Columns, answered: Collection[str], rows: int) -> Mask:
    """The rows whose ``status``, if there is such a column, is not that of an answer."""
    if STATUS not in outputs:
        return np.zeros(rows, bool)
    return np.array(
        [status is pd.NA or status not in answered for status in outputs[STATUS].tolist()], bool
    )


def plain(cell: Any) -> Any:
    """A cell as a Python value, and None if it is empty."""
    if isinstance(cell, str):
        return str(cell) or None
    if isinstance(cell, float):
        return None if math.isnan(cell) else float(cell)
    if np.ndim(cell) == 0 and pd.isna(cell):
        return None
    return cell.item() if isinstance(cell, np.generic) else cell


def as_names(names: str | Iterable[str] | None) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(() if names is None else names)


def as_constraints(
    constraints: str | Constraint | Iterable[str | Constraint], known: Collection[str]
) -> tuple[Constraint, ...]:
    """Parsed constraints. The ``known`` names need no backticks, and others may follow."""
    listed = [constraints] if isinstance(constraints, str | Constraint) else constraints
    return tuple(
        item if isinstance(item, Constraint) else Constraint.parse(item, known=known, partial=True)
        for item in listed
    )


def _is_shuffled(index: pd.Index, rows: int) -> bool:
    """Whether these are the rows that were handed over, but sorted or grouped."""
    if index.dtype.kind != "i" or index.is_monotonic_increasing:
        return False
    return np.array_equal(np.sort(index), np.arange(rows))


def _repeated(value: Any, rows: int) -> NDArray[Any]:
    return np.full(rows, value, None if isinstance(value, int | float | np.number) else object)
