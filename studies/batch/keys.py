"""What identifies an evaluation: a digest of its inputs, and an index of those in memory."""

import math
import struct
from functools import lru_cache
from hashlib import blake2b
from itertools import pairwise
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from chain_core.model import Columns

KEY = np.dtype("S16")
_ABSENT = bytes(KEY.itemsize)
# Few enough that a copy of all their inputs stays in the processor's cache.
_ROWS_AT_ONCE = 1024

Keys = NDArray[np.bytes_]


def row_keys(checked: Columns, rows: int) -> Keys:
    """One key per row of checked inputs. An absent input adds nothing, so it need not be listed.

    A column may have one cell for all rows. Each value is coded together with its input's name as
    16 bytes, and these are hashed in the order of the names. This is part of the store's format.
    """
    coded = [_coded(name, checked[name]) for name in sorted(checked)] if rows else []
    coded = [codes for codes in coded if codes != _ABSENT]
    # Most inputs are the same in every row, so all rows start as copies of the first.
    first = np.frombuffer(b"".join(codes[: KEY.itemsize] for codes in coded), KEY)
    varied = {at: np.frombuffer(c, KEY) for at, c in enumerate(coded) if len(c) > KEY.itemsize}
    keys = np.empty(rows, KEY)
    for start in range(0, rows, _ROWS_AT_ONCE):
        span = slice(start, start + _ROWS_AT_ONCE)
        table = first[None].repeat(len(keys[span]), axis=0)
        for place, column in varied.items():
            table[:, place] = column[span]
        keys[span] = _row_digests(table)
    return keys


def _row_digests(table: Keys) -> Keys:
    given = table.view(np.uint64)[:, ::2] != 0
    content = (table if given.all() else table[given]).tobytes()
    ends = (KEY.itemsize * np.cumsum(given.sum(axis=1))).tolist()
    fresh, digests = blake2b(digest_size=KEY.itemsize).copy, []
    for start, end in pairwise([0, *ends]):
        digest = fresh()
        digest.update(content[start:end])
        digests.append(digest.digest())
    return np.frombuffer(b"".join(digests), dtype=KEY)


def _coded(name: str, column: NDArray[Any]) -> bytes:
    """16 bytes for each row, or for the first alone if all are the same."""
    if column.dtype == object:
        texts = column.tolist()
        if texts.count(texts[0]) == len(texts):
            return _coded_text(name, texts[0])
        codes = {text: _coded_text(name, text) for text in set(texts)}
        return b"".join(map(codes.__getitem__, texts))
    content = column.tobytes()
    if content == content[: column.itemsize] * len(column):
        return _coded_number(name, column.item(0))
    words = np.empty((len(column), 2), "<f8")
    # Adding zero turns -0.0 into 0.0.
    words[:, 1] = column + 0.0
    words.view("<u8")[:, 0] = ~np.isnan(column) * np.frombuffer(_digest(name), "<u8")[0]
    return words.tobytes()


def _coded_text(name: str, text: str) -> bytes:
    return _digest(f"{name}={text!a}") if text else _ABSENT


def _coded_number(name: str, number: float) -> bytes:
    return _ABSENT if math.isnan(number) else _digest(name)[:8] + struct.pack("<d", number + 0.0)


def text_key(name: str) -> Keys:
    return np.array([_digest(f"text {name}")], KEY)


def replicate_key(key: bytes, replicate: int) -> bytes:
    """The key of a further solve of the same inputs, counted from 0. Part of the store's format."""
    key = key.ljust(KEY.itemsize, b"\0")
    return blake2b(key + b"%d" % replicate, digest_size=KEY.itemsize).digest() if replicate else key


@lru_cache(1024)
def _digest(text: str) -> bytes:
    return blake2b(text.encode(errors="replace"), digest_size=KEY.itemsize).digest()


class KeyIndex:
    """From key to row number in the store, at 24 bytes a row.

    An index on disk would have to rewrite pages all over itself for every chunk, since keys are
    random. Here they lie in a few sorted runs, and runs of like size are merged.
    """

    def __init__(self) -> None:
        # Each has three rows: the keys' first halves, by which it is sorted, their second halves,
        # and the row numbers. Integers compare several times quicker than bytes.
        self._runs: list[NDArray[np.int64]] = []
        self._unsorted: list[NDArray[np.int64]] = []

    def add(self, keys: Keys, ids: NDArray[np.int64]) -> None:
        if len(keys):
            self._unsorted.append(np.vstack([halves(keys), ids]))

    def find(self, keys: Keys) -> NDArray[np.int64]:
        """The row number of each key, or 0."""
        if self._unsorted:
            self._merge()
        found, (firsts, seconds) = np.zeros(len(keys), np.int64), halves(keys)
        # In order, each search starts where the last one ended.
        order = np.argsort(firsts)
        ordered = firsts[order]
        for run in self._runs:
            places, sought = run[0].searchsorted(ordered), order
            while (is_near := run[0].take(places, mode="clip") == firsts[sought]).any():
                is_near &= places < run.shape[1]
                places, sought = places[is_near], sought[is_near]
                is_same = run[1, places] == seconds[sought]
                found[sought[is_same]] = run[2, places[is_same]]
                places, sought = places[~is_same] + 1, sought[~is_same]
        return found

    def _merge(self) -> None:
        run, self._unsorted = _in_order(np.hstack(self._unsorted), "quicksort"), []
        while self._runs and self._runs[-1].shape[1] <= 2 * run.shape[1]:
            run = np.hstack([self._runs.pop(), run])
            # The stable sort finds the two runs, and only merges them.
            _in_order(run, "stable")
        self._runs.append(run)


def _in_order(run: NDArray[np.int64], kind: Literal["quicksort", "stable"]) -> NDArray[np.int64]:
    """Sorts in place, a row at a time, which spares a second copy of a large index."""
    order = np.argsort(run[0], kind=kind)
    for row in run:
        row[:] = row[order]
    return run


def halves(keys: Keys) -> NDArray[np.int64]:
    """Two rows of integers: the first half of each key, and the second."""
    return np.ascontiguousarray(keys).view(np.int64).reshape(-1, 2).T
