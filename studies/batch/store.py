"""The store: every evaluation, under its model, model version and inputs, in one SQLite file.

Rows are only ever appended, a chunk to a transaction, so a crash loses at most the chunk that was
being written. SQLite's own lock on the file keeps a second command out, and ends with the process.
"""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from chain_core import InputError, Model
from studies.batch import store_format
from studies.batch.keys import KEY, KeyIndex, Keys
from studies.batch.store_format import APPLICATION_ID, BLOCK_ROWS, FORMAT_VERSION
from studies.solved import FAILED, Note, Solved, Source, take
from studies.user_model.worker.states import UNSURE, source_name, state_of

FILE_NAME = "store.sqlite"

_PATIENCE_S = 2.0
# A plain error is "no such table" or the like, which our own statements meet only after damage.
_DAMAGE = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)


class Store:
    """The results of one version of one model. With no ``path`` they last until `close`.

    Attributes
    ----------
    changed
        What the model reads and was changed during the work. From then on nothing is saved.
    """

    def __init__(self, path: Path | None, model: Model, note: Note) -> None:
        self.changed: list[str] = []
        self._path = path
        self._index = KeyIndex()
        self._reads: dict[str, str | None] = {}
        if path:
            path.parent.mkdir(parents=True, exist_ok=True)
        with self._explained():
            self._db = self._connect()
        try:
            with self._explained():
                self.was_damaged = self._check_and_mend()
                if self.was_damaged:
                    note(f"{path} was damaged. The results that were lost are solved afresh.")
                self._model = self._find_model(model)
                self._load_index()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        # What could not be folded into the file stays in its log, and is read from there.
        with suppress(sqlite3.Error):
            self._db.close()

    def has(self, keys: Keys) -> NDArray[np.bool_]:
        return self._index.find(keys) != 0

    def load(self, keys: Keys) -> list[Solved]:
        """The results that are there, with ``rows`` as places in ``keys``."""
        ids = self._index.find(keys)
        places = np.flatnonzero(ids)
        places = places[np.argsort(ids[places])]
        blocks, rows = np.divmod(ids[places], BLOCK_ROWS)
        distinct, starts = np.unique(blocks, return_index=True)
        query = "SELECT keys, outputs, numbers, texts FROM blocks WHERE id = ?"
        by_outputs: dict[bytes, list[tuple[np.ndarray, ...]]] = {}
        with self._explained():
            for number, span in zip(distinct.tolist(), _spans(starts, len(places)), strict=True):
                block = self._db.execute(query, [number]).fetchone()
                part = (places[span], *store_format.decode(block, rows[span]))
                by_outputs.setdefault(block[1], []).append(part)
        parts = []
        for outputs, pieces in by_outputs.items():
            found, numbers, texts = map(np.concatenate, zip(*pieces, strict=True))
            parts.append(Solved(found, store_format.named(outputs, numbers, texts)))
        return parts

    def save(self, keys: Keys, solved: Solved) -> None:
        """Keep these results. A failure is not kept, as its cause may pass."""
        lasting = solved.columns["status"] != FAILED
        columns = solved.columns if lasting.all() else take(solved.columns, lasting)
        keys = keys[solved.rows[lasting]]
        with self._explained(), self._db:
            for source in solved.sources:
                self._record(source)
            if self.changed or not len(keys):
                return
            blocks = store_format.encode(keys.tobytes(), columns)
            first, *_ = [store_format.add_block(self._db, self._model, block) for block in blocks]
        # Only now, because the numbers of blocks that were rolled back are given out again.
        self._index.add(keys, first * BLOCK_ROWS + np.arange(len(keys)))

    def _record(self, source: Source) -> None:
        path, state = source
        stored = json.dumps(path).encode()
        if path not in self._reads:
            self._reads[path] = state
            if state is not None:
                store_format.change_read(self._db, self._model, stored, state.encode(), 1)
        elif (known := self._reads[path]) is None:
            return
        elif state is None:
            self._reads[path] = None
            store_format.change_read(self._db, self._model, stored, known.encode(), -1)
        elif state not in (known, UNSURE) and source_name(path) not in self.changed:
            self.changed.append(source_name(path))

    def _connect(self) -> sqlite3.Connection:
        db = sqlite3.connect(self._path or "", timeout=_PATIENCE_S)
        db.text_factory = bytes
        return db

    def _check_and_mend(self) -> bool:
        """Whether there was damage. A file that SQLite cannot read is put aside, not deleted."""
        try:
            self._prepare()
            if store_format.is_sound(self._db):
                return store_format.remove_damaged(self._db)
        except UnicodeError:  # SQLite quotes the damaged text in its message.
            pass
        except sqlite3.DatabaseError as error:
            if _kind(error) not in _DAMAGE:
                raise
        assert self._path is not None
        self.close()
        aside = self._path.with_suffix(".damaged")
        for ending in ("-wal", ""):
            with suppress(FileNotFoundError):
                Path(f"{self._path}{ending}").replace(f"{aside}{ending}")
        self._db = self._connect()
        self._prepare()
        with closing(sqlite3.connect(aside)) as damaged:
            store_format.salvage(damaged, self._db)
        store_format.remove_damaged(self._db)
        return True

    def _prepare(self) -> None:
        self._db.execute("PRAGMA locking_mode = EXCLUSIVE")
        self._db.execute("PRAGMA page_size = 16384")
        self._db.execute("BEGIN EXCLUSIVE")
        (application,) = self._db.execute("PRAGMA application_id").fetchone()
        (version,) = self._db.execute("PRAGMA user_version").fetchone()
        (tables,) = self._db.execute("SELECT count(*) FROM sqlite_master").fetchone()
        self._db.commit()
        if tables and application != APPLICATION_ID:
            raise InputError(f"{self._path} is not a Pitchline store. Move it, or write elsewhere.")
        if version > FORMAT_VERSION:
            raise InputError(
                f"{self._path} has format version {version}, and this release of Pitchline reads "
                f"up to {FORMAT_VERSION}. Upgrade Pitchline, or write to another folder."
            )
        self._db.execute("PRAGMA journal_mode = WAL")
        self._db.execute("PRAGMA synchronous = NORMAL")
        if version < FORMAT_VERSION:
            store_format.bring_up_to_date(self._db, version)

    def _find_model(self, model: Model) -> int:
        identity = model.name.encode(), model.version.encode()
        query = "SELECT id FROM versions WHERE name = ? AND version = ? ORDER BY id DESC"
        state_now = cache(lambda path: state_of(path, model.folder))
        for (number,) in self._db.execute(query, identity).fetchall():
            records = self._db.execute("SELECT path, digest FROM reads WHERE model = ?", [number])
            reads = {json.loads(path): digest.decode() for path, digest in records}
            if all(state_now(path) == state for path, state in reads.items()):
                self._reads |= reads
                return int(number)
        with self._db:
            return store_format.add_version(self._db, *identity, None)

    def _load_index(self) -> None:
        query = "SELECT id, keys FROM blocks WHERE model = ?"
        blocks = self._db.execute(query, [self._model]).fetchall()
        if blocks:
            counts = np.array([len(keys) // KEY.itemsize for _, keys in blocks])
            firsts = BLOCK_ROWS * np.array([number for number, _ in blocks])
            ids = np.repeat(firsts - (np.cumsum(counts) - counts), counts) + np.arange(counts.sum())
            self._index.add(np.frombuffer(b"".join(keys for _, keys in blocks), KEY), ids)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.DatabaseError as error:
            kind, where = _kind(error), self._path or "the temporary store"
            if kind in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
                advice = f"Another command is using {where}. Wait for it, or use another folder."
            elif kind in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR):
                advice = (
                    f"Results cannot be saved in {where} ({error}); the disk may be full. "
                    "Finished work is kept. Make room, and the same command carries on."
                )
            elif kind in _DAMAGE:
                advice = f"{where} is damaged ({error}). The same command mends it and carries on."
            else:
                advice = f"{where} cannot be used ({error}). Check that its folder can be written."
            raise InputError(advice) from None


def _kind(error: sqlite3.DatabaseError) -> int:
    return getattr(error, "sqlite_errorcode", sqlite3.SQLITE_CORRUPT) & 0xFF


def _spans(starts: np.ndarray, end: int) -> Iterator[slice]:
    return map(slice, starts.tolist(), [*starts[1:].tolist(), end])
