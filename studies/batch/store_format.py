"""The store's tables, the check that each record carries, and the way up from format 1."""

import json
import sqlite3
import zlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import groupby

import numpy as np

from chain_core.model import Columns
from studies.batch.keys import KEY

FORMAT_VERSION = 2
APPLICATION_ID = int.from_bytes(b"PtLn")
# More rows make saving quicker; fewer make it quicker to fetch rows here and there.
# A release would misread a larger block than its own, so raising this needs a new format.
BLOCK_ROWS = 128

_TABLES = (
    # crc: of the name and the version, plus that of each of its sources.
    "CREATE TABLE versions (id INTEGER PRIMARY KEY, name BLOB, version BLOB, crc INTEGER)",
    # What a model read as it ran. If any of it changes, the model has changed. path: JSON.
    "CREATE TABLE reads (model INTEGER, path BLOB, digest BLOB)",
    # keys: 16 bytes a row. outputs: JSON, each as [name, whether it is text].
    # numbers: little-endian doubles, row by row. texts: JSON, a list for each text output.
    "CREATE TABLE blocks (id INTEGER PRIMARY KEY, crc INTEGER, model INTEGER, "
    "keys BLOB, outputs BLOB, numbers BLOB, texts BLOB)",
)
_FIRST_TABLES = ("models", "sources", "layouts", "chunks", "results")

Block = tuple[bytes, bytes, bytes, bytes]
"""Keys, outputs, numbers and texts."""


def crc(*cells: object) -> int:
    """Of any cells, since damage may have changed a cell's type too."""
    value = 0
    for cell in cells:
        content = cell if isinstance(cell, bytes) else repr(cell).encode()
        value = zlib.crc32(content, zlib.crc32(len(content).to_bytes(8), value))
    return value


def encode(keys: bytes, columns: Columns) -> Iterator[Block]:
    layout = tuple((name, column.dtype.hasobject) for name, column in columns.items())
    numeric = [column for column in columns.values() if not column.dtype.hasobject]
    numbers = np.array(numeric, dtype="<f8").T.copy()
    texts = [column.tolist() for column in columns.values() if column.dtype.hasobject]
    for start in range(0, len(keys) // KEY.itemsize, BLOCK_ROWS):
        rows = slice(start, start + BLOCK_ROWS)
        yield (
            keys[rows.start * KEY.itemsize : rows.stop * KEY.itemsize],
            _as_json(layout),
            numbers[rows].tobytes(),
            json.dumps([column[rows] for column in texts], separators=(",", ":")).encode(),
        )


@lru_cache(16)
def _as_json(layout: tuple[tuple[str, bool], ...]) -> bytes:
    return json.dumps(layout).encode()


def decode(block: Block, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The numbers and the texts of these rows, each with a row for a result."""
    keys, _, numbers, texts = block
    table = np.frombuffer(numbers, "<f8").reshape(len(keys) // KEY.itemsize, -1)
    return table[rows], np.array(json.loads(texts), dtype=object).T[rows]


def named(outputs: bytes, numbers: np.ndarray, texts: np.ndarray) -> Columns:
    by_kind = {False: iter(numbers.T), True: iter(texts.T)}
    return {name: next(by_kind[is_text]) for name, is_text in json.loads(outputs)}


def add_block(db: sqlite3.Connection, model: int, block: Block) -> int:
    record = [crc(model, *block), model, *block]
    return db.execute("INSERT INTO blocks VALUES (NULL, ?, ?, ?, ?, ?, ?)", record).lastrowid or 0


def add_version(db: sqlite3.Connection, name: bytes, version: bytes, number: int | None) -> int:
    record = [number, name, version, crc(name, version)]
    return db.execute("INSERT INTO versions VALUES (?, ?, ?, ?)", record).lastrowid or 0


def change_read(db: sqlite3.Connection, model: int, path: bytes, digest: bytes, sign: int) -> None:
    """Add a read, or with a ``sign`` of −1 take it away."""
    add = "INSERT INTO reads VALUES (?, ?, ?)"
    remove = "DELETE FROM reads WHERE model = ? AND path = ? AND digest = ?"
    db.execute(add if sign > 0 else remove, [model, path, digest])
    db.execute("UPDATE versions SET crc = crc + ? WHERE id = ?", [sign * crc(path, digest), model])


def bring_up_to_date(db: sqlite3.Connection, version: int) -> None:
    """From no tables, or from those of format 1, in one transaction."""
    with db:
        db.execute("BEGIN")
        for statement in _TABLES:
            db.execute(statement)
        if version == 1:
            _copy_first_format(db)
            for table in _FIRST_TABLES:
                db.execute(f"DROP TABLE {table}")
        db.execute(f"PRAGMA application_id = {APPLICATION_ID}")
        db.execute(f"PRAGMA user_version = {FORMAT_VERSION}")


def is_sound(db: sqlite3.Connection) -> bool:
    """Whether the file's structure is: its pages, and the names of its tables and columns."""
    statements = {sql for (sql,) in db.execute("SELECT sql FROM sqlite_master")}
    has_its_tables = statements >= {statement.encode() for statement in _TABLES}
    return has_its_tables and db.execute("PRAGMA quick_check(1)").fetchone() == (b"ok",)


def remove_damaged(db: sqlite3.Connection) -> bool:
    """Remove each record that fails its check, with all that rests on it. Tells if any did."""
    sums = {
        model: crc(name, version) - stored
        for model, name, version, stored in db.execute("SELECT * FROM versions")
        if isinstance(stored, int)
    }
    for model, path, digest in db.execute("SELECT * FROM reads"):
        sums[model] = sums.get(model, -1) + crc(path, digest)
    sound = {model for model, difference in sums.items() if not difference}
    doomed = [
        [number]
        for number, stored, model, *block in db.execute("SELECT * FROM blocks")
        if model not in sound or stored != crc(model, *block)
    ]
    kept = "(SELECT value FROM json_each(?))"
    with db:
        db.executemany("DELETE FROM blocks WHERE id = ?", doomed)
        db.execute(f"DELETE FROM reads WHERE model NOT IN {kept}", [json.dumps([*sound])])
        lost = db.execute(f"DELETE FROM versions WHERE id NOT IN {kept}", [json.dumps([*sound])])
    return bool(doomed or lost.rowcount)


def salvage(damaged: sqlite3.Connection, db: sqlite3.Connection) -> None:
    """Copy what lies before the first page that cannot be read. `remove_damaged` must follow."""
    damaged.text_factory = bytes
    with suppress(sqlite3.DatabaseError, UnicodeError):
        # With this SQLite reads a file that is shorter than its header says.
        damaged.execute("PRAGMA writable_schema = ON")
    for table in ("versions", "reads", "blocks"):
        with db:
            for record in _readable(damaged, table):
                with suppress(sqlite3.IntegrityError):
                    marks = ", ".join("?" * len(record))
                    db.execute(f"INSERT INTO {table} VALUES ({marks})", record)


def _readable(db: sqlite3.Connection, table: str) -> Iterator[tuple[object, ...]]:
    columns = {"versions": "id, name, version, crc", "reads": "model, path, digest"}
    wanted = columns.get(table, "id, crc, model, keys, outputs, numbers, texts")
    with suppress(sqlite3.DatabaseError, UnicodeError):
        yield from db.execute(f"SELECT {wanted} FROM {table}")


def _copy_first_format(db: sqlite3.Connection) -> None:
    """That format has no checks, so only damage to its structure shows."""
    for model, name, version in db.execute("SELECT id, name, version FROM models"):
        add_version(db, name, version, model)
    for model, path, digest in db.execute("SELECT model, path, digest FROM sources"):
        change_read(db, model, path, digest, 1)
    layouts = dict(db.execute("SELECT id, outputs FROM layouts"))
    query = "SELECT layout, numbers, texts FROM results WHERE id >= ? AND id < ? ORDER BY id"
    for first, model, keys in db.execute("SELECT first_result, model, keys FROM chunks"):
        try:
            records = db.execute(query, [first, first + len(keys) // KEY.itemsize]).fetchall()
            blocks = list(encode(keys, _first_columns(records, layouts, len(keys) // KEY.itemsize)))
        except (ValueError, TypeError, LookupError, StopIteration):
            # It fails its check, and so is told of and removed like any other damage.
            db.execute("INSERT INTO blocks (model) VALUES (?)", [model])
            continue
        for block in blocks:
            add_block(db, model, block)


def _first_columns(
    records: Iterable[tuple[int, bytes, bytes]], layouts: dict[int, bytes], rows: int
) -> Columns:
    [(layout, alike)] = [(key, list(group)) for key, group in groupby(records, lambda r: r[0])]
    numbers = np.frombuffer(b"".join(record[1] for record in alike), "<f8").reshape(rows, -1)
    texts = np.array([json.loads(record[2]) for record in alike], dtype=object)
    if len(alike) != rows:
        raise ValueError("results are missing")
    return named(layouts[layout], numbers, texts)
