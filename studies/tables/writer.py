"""Tables written as CSV, TSV, xlsx or Parquet, with every digit, and with text that stays text."""

import logging
import math
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np

from chain_core import InputError
from chain_core.quantities import is_absent
from studies.files.atomic import replacing
from studies.tables.cells import SHORT_NUMBER, as_lines, guard
from studies.tables.options import SHEET_ROWS

Append = Callable[[Sequence[Any]], None]
"""Takes more rows, as one array or list per column."""

_SHEET_CELL_CHARACTERS = 32_767
_CELLS_AT_ONCE = 300_000
# Fewer are written before polars would be loaded, and a twentieth before it would start work.
_WORTH_POLARS_CELLS = 150_000
_DELIMITERS = {".tsv": "\t", ".tab": "\t"}
_OTHER_FORMATS = {".xls", ".xlsm", ".ods", ".json", ".html", ".gz", ".zip"}
_MAY_BE_FORMULA = re.compile(r"\n(?:[\s'=+@]|-(?!\d*\.?\d+\n))")
_NOT_ASCII = re.compile(r"[^\x00-\x7f]")
_NOT_FOR_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def write_table(table: Any, path: Path | str, *, overwrite: bool = False) -> None:
    """Write a DataFrame, without its index, in the format that the name's extension asks for."""
    check_format(Path(path), len(table))
    with table_writer(path, table.columns, overwrite=overwrite) as append:
        columns = (table.iloc[:, place] for place in range(table.shape[1]))
        append([c.to_numpy(None if isinstance(c.dtype, np.dtype) else object) for c in columns])


def check_format(path: Path, rows: int) -> None:
    """Refuse a name under which this many rows cannot be written."""
    if path.suffix.lower() in _OTHER_FORMATS:
        raise InputError(
            f"{path}: tables are written as .csv, .tsv, .xlsx or .parquet, not {path.suffix}."
        )
    if path.suffix.lower() == ".xlsx" and rows > SHEET_ROWS:
        raise InputError(f"{path}: a sheet holds {SHEET_ROWS:,} rows, not {rows:,}. Use .csv.")


@contextmanager
def table_writer(
    path: Path | str, names: Iterable[object], *, overwrite: bool = False
) -> Iterator[Append]:
    """Write a table in pieces. The file appears, whole, when the block ends."""
    suffix = Path(path).suffix.lower()
    header = [str(name) for name in names]
    foreign: list[str] = []
    with replacing(path, overwrite=overwrite) as stream:
        if suffix == ".xlsx":
            with _sheet_writer(stream, header) as append:
                yield append
        elif suffix == ".parquet":
            from studies.tables.parquet import parquet_writer

            with parquet_writer(stream, header) as append:
                yield append
        else:
            delimiter = _DELIMITERS.get(suffix, ",")
            _append_text(stream, delimiter, [[name] for name in header], foreign)
            yield lambda columns: _append_text(stream, delimiter, columns, foreign)
    # A byte-order mark would tell Excel, but scripts would read it as part of the first name.
    if foreign:
        logging.getLogger("pitchline").info(
            "%s holds %r, which Excel garbles if the file is double-clicked. Write .xlsx where "
            "you can name the file, or import it as UTF-8 (Data, From Text/CSV).",
            Path(path).name,
            foreign[0],
        )


def _append_text(
    stream: BinaryIO, delimiter: str, columns: Sequence[Any], foreign: list[str]
) -> None:
    """``foreign`` receives the first character that is not ASCII."""
    rows, step = len(columns[0]) if columns else 0, max(1, _CELLS_AT_ONCE // max(1, len(columns)))

    def fields(column: Any) -> Sequence[str]:
        cells = _fields(column, delimiter)
        if not foreign and not (text := "".join(cells)).isascii():
            foreign.extend(_NOT_ASCII.findall(text)[:1])
        return cells

    for start in range(0, rows, step):
        some = [column[start : start + step] for column in columns]
        if rows * len(columns) > _WORTH_POLARS_CELLS / (20 if "polars" in sys.modules else 1):
            from studies.tables.large_text import large_text

            for piece in large_text(some, delimiter, fields):
                stream.write(piece)
        else:
            lines = map(delimiter.join, zip(*map(fields, some), strict=True))
            stream.write(("\n".join(lines) + "\n").encode("utf-8", errors="replace"))


def _fields(column: Any, delimiter: str) -> Sequence[str]:
    if isinstance(column, np.ndarray) and column.dtype.kind == "f":
        return _float_fields(column)
    cells = column.tolist() if isinstance(column, np.ndarray) and column.dtype == object else column
    try:
        text = as_lines(cells)
    except TypeError:
        text = as_lines(
            cells := [cell if isinstance(cell, str) else _as_text(cell) for cell in cells]
        )
    # Another program, or a spreadsheet in another country, may split at any of these.
    special = ('"', "\r", delimiter, ";", "\t")
    is_plain = text.isascii() and text.count("\n") == len(cells) + 1
    has_formula = _MAY_BE_FORMULA.search(re.sub(r"\n+", "\n", text) if "\n\n" in text else text)
    if is_plain and not has_formula and not any(mark in text for mark in special):
        return cells if isinstance(cells, list) else list(cells)
    fields = {}
    for cell in set(cells):
        field = guard(cell)
        needs_quotes = "\n" in field or any(mark in field for mark in special)
        fields[cell] = '"' + field.replace('"', '""') + '"' if needs_quotes else field
    return [fields[cell] for cell in cells]


def _float_fields(column: Any) -> Sequence[str]:
    # Turning a float into its shortest text is the slowest step of a batch, so repeats are spared.
    values, places = np.unique(column + 0.0, return_inverse=True)
    text = "\n".join(map(repr, values.tolist())) + "\n"
    distinct = text.replace(".0\n", "\n").replace("nan", "").split("\n")
    return np.array(distinct, dtype=object)[places].tolist()


def _as_text(value: Any) -> str:
    if is_absent(value) or type(value).__name__ == "NaTType":
        return ""
    if isinstance(value, float | np.floating):
        return repr(float(value) + 0.0).removesuffix(".0")
    return str(value)


@contextmanager
def _sheet_writer(stream: BinaryIO, header: list[str]) -> Iterator[Append]:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter
    from openpyxl.writer.excel import ExcelWriter

    book = Workbook(write_only=True)
    sheet = book.create_sheet("Table")
    sheet.freeze_panes = "A2"
    for place, name in enumerate(header, 1):
        sheet.column_dimensions[get_column_letter(place)].width = min(40, max(10, len(name) + 3))

    def cell_for(value: Any, is_name: bool = False) -> Any:
        text = _as_text(value)
        if not text:
            return None
        if len(text) > _SHEET_CELL_CHARACTERS:
            raise InputError(f"The text {text[:30]!r}… is too long for a sheet's cell. Use .csv.")
        is_float = isinstance(value, float | np.floating) and math.isfinite(value)
        escaped = _NOT_FOR_XML.sub(lambda found: f"_x{ord(found[0]):04X}_", text)
        # The reader takes one apostrophe off such text, whatever the format.
        cell = WriteOnlyCell(sheet, guard(escaped) if text.startswith("'") else escaped)
        # Numbers go in as text of the numeric type, because openpyxl would keep only 16 digits.
        cell.data_type = "n" if not is_name and (is_float or SHORT_NUMBER.fullmatch(text)) else "s"
        if is_name:
            cell.font = Font(bold=True)
        if cell.data_type == "s" and guard(text) != text:
            cell.quotePrefix = True
        return cell

    def append(columns: Sequence[Any]) -> None:
        for row in zip(*columns, strict=True):
            sheet.append([cell_for(value) for value in row])

    try:
        sheet.append([cell_for(name, is_name=True) for name in header])
        yield append
        # book.save would leave its archive open on a full disk, to fail again as Python exits.
        with ZipFile(stream, "w", ZIP_DEFLATED) as archive:
            ExcelWriter(book, archive).write_data()
    except BaseException:
        with suppress(Exception):
            sheet.close()
        raise
