"""The quick way through a large CSV file: polars reads each block that needs no tidying.

With no quotation mark in the file a line is a row, so any other block can go to the careful reader.
"""

import csv
from collections.abc import Iterator, Sequence
from itertools import islice, pairwise, starmap
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from studies.tables.cells import PlainNumbers
from studies.tables.options import MAX_CELL_CHARACTERS

_SCAN_BYTES = 1 << 22


def has_a_row_a_line(path: Path) -> bool:
    """Whether it has no quotation mark, and no line that ends in a carriage return alone."""
    with path.open("rb") as stream:
        while block := stream.read(_SCAN_BYTES) + stream.readline(_SCAN_BYTES):
            if b'"' in block or (b"\r" in block and block.count(b"\r") != block.count(b"\r\n")):
                return False
    return True


class Lines(NamedTuple):
    """Their numbers, and their text. ``columns`` is None unless polars could read them."""

    numbers: range
    text: bytes
    columns: list[Sequence[str]] | None

    def rows(self) -> list[list[str]]:
        lines = self.text.decode().removesuffix("\n").split("\n")
        return list(csv.reader(lines, skipinitialspace=True))


def line_blocks(path: Path, after: int, size: int, width: int) -> Iterator[Lines]:
    """Up to ``size`` lines at a time, from those ``after`` a line."""
    with path.open("rb") as stream:
        for _ in islice(stream, after):
            pass
        while text := stream.read(_SCAN_BYTES) + stream.readline():
            breaks = np.flatnonzero(np.frombuffer(text, np.uint8)[:-1] == ord("\n"))
            count, starts = len(breaks) + 1, [0, *(breaks[size - 1 :: size] + 1).tolist()]
            # polars is several times quicker with many blocks at once, so that is tried first.
            whole = _parsed(text, count, width)
            for first, span in zip(range(0, count, size), pairwise([*starts, None]), strict=True):
                rows, part = min(size, count - first), text[slice(*span)]
                if whole:
                    columns = [(t.slice(first, rows), n[first : first + rows]) for t, n in whole]
                else:
                    columns = _parsed(part, rows, width)
                numbers = range(after + 1 + first, after + 1 + first + rows)
                yield Lines(numbers, part, list(starmap(_cells, columns)) or None)
            after += count


def _parsed(text: bytes, rows: int, width: int) -> list[tuple[pl.Series, NDArray[np.float64]]]:
    """Each column as text and as numbers. Nothing unless all is ASCII, in rows of that width."""
    if not text.isascii() or text.count(b",") != rows * (width - 1):
        return []
    try:
        schema = dict.fromkeys(map(str, range(width)), pl.String)
        frame = pl.read_csv(text, has_header=False, schema=schema, quote_char=None)
    except pl.exceptions.PolarsError:
        return []
    longest = frame.select(pl.max_horizontal(pl.all().str.len_bytes().max())).item()
    if len(frame) != rows or (longest or 0) > MAX_CELL_CHARACTERS:
        return []
    numbers = (column.to_numpy() for column in frame.cast(pl.Float64, strict=False))
    return list(zip(frame, numbers, strict=True))


def _cells(column: pl.Series, numbers: NDArray[np.float64]) -> Sequence[str]:
    def texts() -> list[str]:
        return (column.fill_null("") if column.has_nulls() else column).to_list()

    is_numeric = np.isfinite(numbers).sum() + column.null_count() == len(column)
    return PlainNumbers(numbers, texts) if is_numeric else texts()
