"""The rows of a CSV or TSV file."""

import csv
import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from io import TextIOWrapper
from itertools import chain, islice
from pathlib import Path
from typing import Any

from chain_core import InputError
from studies.tables.encoding import find_encoding
from studies.tables.header import SAMPLE_ROWS, Row, sample_rows
from studies.tables.numbers import is_number
from studies.tables.options import MAX_COLUMNS, ReadOptions
from studies.tables.row_names import with_row_names, with_whole_sentences

Rows = tuple[Sequence[int], list[list[str]]]
"""The line on which each row starts, and the rows."""

_BYTES_PER_BLOCK = 8_000_000
# A smaller file is read before polars would be loaded.
_WORTH_POLARS_BYTES = 500_000
_ONE_COLUMN = "\x1f"
_END = "\x1e"
_HINT = re.compile(r'"?sep=(.)"?\s*', re.I)
_LINE_END = re.compile(r"\r\n|\r|\n")


class DelimitedFile:
    """A text file whose encoding and delimiter are known."""

    stores_numbers = False

    def __init__(self, path: Path, options: ReadOptions, note: Callable[[str], None]) -> None:
        self.path, self._decimal = path, options.decimal
        self.encoding = find_encoding(path, options.encoding, note)
        start = self._first_lines(SAMPLE_ROWS + (options.header_row or 0))
        hint = _HINT.fullmatch(start[0]) if start else None
        self._has_hint = hint is not None
        if hint:
            start[0] = "\n"
        try:
            self.delimiter = options.delimiter or (hint[1] if hint else _find_delimiter(start))
            self.sample = _sample(start, self.delimiter)
        except csv.Error:
            raise self.overlong_cell(1) from None
        if named := with_row_names(self.sample, start, self.delimiter):
            note(f"The header of {path.name} is a cell short: each row starts with its own name.")
            self.sample = named
        if self.delimiter == " ":
            self.sample = with_whole_sentences(self.sample)

    @cached_property
    def may_be_clean(self) -> bool:
        """Whether polars may read it. Without quotes, commas between cells settle every number."""
        is_large = self.path.stat().st_size > _WORTH_POLARS_BYTES
        if not is_large or self.delimiter != "," or self._has_hint or self._decimal == ",":
            return False
        from studies.tables.clean_blocks import has_a_row_a_line

        return self.encoding in ("utf-8", "utf-8-sig") and has_a_row_a_line(self.path)

    def blocks(self, size: int) -> Iterator[Rows]:
        with self.path.open("rb") as raw, TextIOWrapper(raw, self.encoding, newline="") as stream:
            if self._has_hint:
                stream.readline()
            # A last line of our own shows whether a quotation mark was left open.
            reader = _reader(chain(["\n"] * self._has_hint, stream, [_END]), self.delimiter)
            while True:
                first = reader.line_num + 1
                rows: list[list[str]] = []
                stop = raw.tell() + _BYTES_PER_BLOCK
                try:
                    while len(rows) < size and raw.tell() < stop:
                        if not (more := list(islice(reader, min(32, size - len(rows))))):
                            break
                        rows += more
                except csv.Error:
                    raise self.overlong_cell(first) from None
                if not rows:
                    return
                lines: Sequence[int] = range(first, first + len(rows))
                if reader.line_num + 1 - first != len(rows):
                    lines = _starting_lines(first, rows)
                    self._check_quotes(lines, rows)
                if rows[-1] == [_END]:
                    lines, rows = lines[:-1], rows[:-1]
                yield lines, rows

    def _first_lines(self, count: int) -> list[str]:
        lines, characters = [], 0
        with self.path.open(encoding=self.encoding, newline="") as stream:
            for line in stream:
                lines.append(line)
                characters += len(line)
                count -= bool(line.strip())
                if not count or characters > 1_000_000:
                    break
        return lines

    def _check_quotes(self, lines: Sequence[int], rows: list[list[str]]) -> None:
        """A stray quotation mark swallows whole rows into one cell, and is still valid CSV."""
        for line, row in zip(lines, rows, strict=True):
            for cell in row:
                breaks = len(_LINE_END.findall(cell))
                pieces = _LINE_END.sub(self.delimiter, cell).split(self.delimiter)
                holds_rows = breaks and len(pieces) > breaks * len(row) > breaks
                is_open = cell.endswith(_END) and row != [_END]
                if is_open or (holds_rows and any(is_number(piece.strip()) for piece in pieces)):
                    raise InputError(
                        f"{self.path}, line {line}: a cell opens with a quotation mark that is not "
                        "closed on that line. Remove the mark; or if the cell does span lines, "
                        "save the table as xlsx."
                    )

    def overlong_cell(self, line: int) -> InputError:
        return InputError(
            f"{self.path}: a cell at or after line {line} is longer than the limit of "
            f"{csv.field_size_limit():,} characters. Look for a quotation mark that is not closed."
        )


def _reader(lines: Iterable[str], delimiter: str) -> Any:
    if delimiter == " ":
        lines = (line.rstrip(" \r\n") + "\n" if line != _END else line for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _starting_lines(first: int, rows: list[list[str]]) -> list[int]:
    lines = []
    for row in rows:
        lines.append(first)
        first += 1 + len(_LINE_END.findall("|".join(row)))
    return lines


def _sample(lines: list[str], delimiter: str) -> list[Row]:
    rows = [row[: MAX_COLUMNS + 1] for row in _reader(lines, delimiter)]
    return sample_rows(_starting_lines(1, rows), rows)


def _find_delimiter(lines: list[str]) -> str:
    """The delimiter under which the lines look most like names over numbers."""
    present = [mark for mark in "\t;,| " if any(mark in line for line in lines)]
    fitness = {}
    for delimiter in [*present, _ONE_COLUMN]:
        try:
            fitness[delimiter] = _fitness(_sample(lines, delimiter), delimiter)
        except csv.Error:
            continue
    return max(fitness, key=fitness.__getitem__, default=",")


def _fitness(rows: list[Row], delimiter: str) -> tuple[float, ...]:
    if not rows:
        return (math.inf,)
    tail = rows[len(rows) // 2 :]
    width, count = Counter(len(row.cells) for row in tail).most_common(1)[0]
    used = Counter(max(row.filled) + 1 for row in tail).most_common(1)[0][0]
    numeric = sum(len(row.numbers) for row in tail) / sum(len(row.filled) for row in tail)
    worded = [row for row in rows[: len(rows) // 2 + 1] if 2 * len(row.numbers) < len(row.filled)]
    names = max((len(row.cells) for row in worded), default=0)
    if delimiter == _ONE_COLUMN:
        fits = bool(worded) and numeric > 0.5 and not set(worded[-1].cells[0]) & set("\t;,|")
        return (True, fits, 1) if fits else (False,)
    if delimiter == " ":
        # Spaces are everywhere in text, so they delimit only numbers, or rows of just one length.
        is_headed = any(width - len(row.cells) in (0, 1) for row in rows if not row.numbers)
        if width > 1 and numeric > 0.9:
            return True, is_headed, 2, numeric
        is_even = count == len(tail) > 1 and numeric > 0 and (width > 2 or 0 not in tail[0].numbers)
        return (True, True, 1.5, numeric) if width > 1 and is_even and is_headed else ()
    fits = names >= max(used - 1, 2) if delimiter in "\t;" else names >= max(used, 2)
    return numeric > 0, fits, 2 * (width > 1), numeric, count / len(tail)
