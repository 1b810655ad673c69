"""Many rows as text, by polars: the same bytes as the plain writer gives, twenty times as fast."""

from collections.abc import Callable, Sequence
from typing import IO, Any, cast

import numpy as np
import polars as pl

# Below this Python writes an exponent, and polars goes on with zeros or writes a shorter one.
_LEAST_PLAIN = 1e-4
_MOST_WHOLE = 2.0**53


class _Pieces(list[bytes]):
    """A file that copies nothing."""

    def write(self, piece: bytes) -> int:
        self.append(piece)
        return len(piece)

    def flush(self) -> None:
        pass


def large_text(
    columns: Sequence[Any], delimiter: str, fields: Callable[[Any], Sequence[str]]
) -> list[bytes]:
    """``fields`` gives a column as the plain writer would, with its quotation marks."""
    frame: dict[str, pl.Series] = {}
    wanted = []
    for place, column in enumerate(columns):
        name = str(place)
        if isinstance(column, np.ndarray) and column.dtype.kind == "f":
            column = column.astype(np.float64, copy=False) + 0.0
            frame[name] = pl.Series(column, nan_to_null=True)
            wanted.append(_as_written(name, column, fields))
        else:
            frame[name] = _texts(fields(column))
            wanted.append(pl.col(name))
    # One query, as each hands its work to other threads and waits for them.
    written, text = pl.DataFrame(frame).select(wanted), _Pieces()
    written.write_csv(
        cast(IO[bytes], text), include_header=False, separator=delimiter, quote_style="never"
    )
    return text


def _texts(cells: Sequence[str]) -> pl.Series:
    try:
        return pl.Series(cells, dtype=pl.String)
    except UnicodeError:
        return pl.Series([cell.encode(errors="replace").decode() for cell in cells])


def _as_written(name: str, column: Any, fields: Callable[[Any], Sequence[str]]) -> pl.Expr:
    cells, size = pl.col(name), np.abs(column)
    is_whole = column == np.floor(column)
    if (is_whole & (size < _MOST_WHOLE) | np.isnan(column)).all():
        return cells.cast(pl.Int64)
    tiny = np.unique(column[(size < _LEAST_PLAIN) & ~is_whole])
    if not (is_whole.any() or len(tiny)):
        return cells
    text = cells.cast(pl.String).str.strip_suffix(".0")
    return cells.replace_strict(tiny, fields(tiny), default=text) if len(tiny) else text
