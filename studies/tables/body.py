"""The rows below the header, as tidy columns of equal length."""

import csv
import gc
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from studies.tables.cells import PlainNumbers, as_lines, tidy, tidy_column
from studies.tables.delimited import DelimitedFile, Rows
from studies.tables.header import Header

if TYPE_CHECKING:
    from studies.tables.in_memory import InMemory
    from studies.tables.parquet import ParquetFile
    from studies.tables.workbook import Workbook

    Source = DelimitedFile | Workbook | ParquetFile | InMemory

_CELLS_PER_BLOCK = 400_000
# A batch holds the results of up to five blocks at once.
_ROWS_PER_BLOCK = 10_000


@dataclass(frozen=True)
class Cells:
    """A block of rows. ``faults`` says, by place, why a row cannot be trusted."""

    lines: Sequence[int]
    columns: list[Sequence[str]]
    faults: dict[int, str]
    short_lines: list[int]


class Body:
    def __init__(self, source: "Source", header: Header, width: int) -> None:
        self._source, self._header, self._width = source, header, width

    def read(self) -> Iterator[Cells]:
        source, size = self._source, min(_ROWS_PER_BLOCK, _CELLS_PER_BLOCK // self._width)
        if hasattr(source, "columns"):
            for lines, columns in source.columns(size):
                yield Cells(lines, list(map(tidy_column, columns)), {}, [])
        elif isinstance(source, DelimitedFile) and self._header.line and source.may_be_clean:
            yield from self._read_quickly(source, size)
        else:
            yield from self._read_carefully(source.blocks(size))

    def _read_quickly(self, source: DelimitedFile, size: int) -> Iterator[Cells]:
        from studies.tables.clean_blocks import line_blocks

        for lines in line_blocks(source.path, self._header.last_line, size, self._width):
            if lines.columns:
                columns = list(map(tidy_column, lines.columns))
                if not self._not_data(columns):
                    yield Cells(lines.numbers, columns, {}, [])
                    continue
            try:
                yield from self._read_carefully(iter([(lines.numbers, lines.rows())]))
            except csv.Error:
                raise source.overlong_cell(lines.numbers[0]) from None

    def _read_carefully(self, blocks: Iterator[Rows]) -> Iterator[Cells]:
        while True:
            with _collection_paused():
                cells = self._next_cells(blocks)
            if cells is None:
                return
            yield cells

    def _next_cells(self, blocks: Iterator[Rows]) -> Cells | None:
        for lines, rows in blocks:
            start = bisect_right(lines, self._header.last_line)
            if start < len(rows):
                cells = self._as_columns(lines[start:], rows[start:])
                if cells.lines:
                    return cells
        return None

    def _as_columns(self, lines: Sequence[int], rows: list[list[str]]) -> Cells:
        faults, short = {}, set()
        named = max((place + 1 for place, name in enumerate(self._header.names) if name), default=0)
        if set(map(len, rows)) != {self._width}:
            for place, row in enumerate(rows):
                if len(row) > self._width:
                    if any(map(tidy, row[named or self._width :])):
                        faults[place] = self._surplus(lines[place], row)
                        row[self._width - 1] = ", ".join(row[self._width - 1 :])
                    del row[self._width :]
                elif len(row) < self._width:
                    if len(row) < named and not self._source.stores_numbers:
                        short.add(place)
                    row += [""] * (self._width - len(row))
        columns = [tidy_column(column) for column in zip(*rows, strict=True)]
        dropped = self._not_data(columns)
        short_lines = [lines[place] for place in sorted(short - dropped)]
        if dropped:
            kept = [place for place in range(len(rows)) if place not in dropped]
            faults = {new: faults[old] for new, old in enumerate(kept) if old in faults}
            lines = [lines[place] for place in kept]
            columns = [[column[place] for place in kept] for column in columns]
        return Cells(lines, columns, faults, short_lines)

    def _not_data(self, columns: list[Sequence[str]]) -> set[int]:
        """Blank rows, comments, and the header again where files were joined."""
        header = (*self._header.cells, *[""] * self._width)[: self._width]
        dropped: set[int] = set()
        if isinstance(columns[0], PlainNumbers) and not np.isnan(columns[0].numbers).any():
            return dropped
        text = as_lines(columns[0])
        if not any(sign in text for sign in ("\n\n", "\n#", "\n`", f"\n{header[0]}\n")):
            return dropped
        for place, first in enumerate(columns[0]):
            if not first or first == header[0] or first[0] in "#`":
                row = tuple(column[place] for column in columns)
                is_blank = not first or first.startswith(("# ", "```"))
                if row == header or (is_blank and not any(row[1:])):
                    dropped.add(place)
        return dropped

    def _surplus(self, line: int, row: list[str]) -> str:
        if self._source.stores_numbers:
            return f"Row {line} has a cell to the right of the table. Give its column a name."
        advice = "Put quotation marks round a cell that holds the delimiter"
        if self._source.delimiter == ",":
            advice = "Put quotation marks round a cell that holds a comma, such as a decimal comma"
        return (
            f"Line {line} has {len(row)} cells, but the table has {self._width} columns. "
            f"{advice}; or give --delimiter or --header-row if those were misjudged."
        )


@contextmanager
def _collection_paused() -> Iterator[None]:
    """A list per row sets off Python's search for cycles, which would double the reading time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
