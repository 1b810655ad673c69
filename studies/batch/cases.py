"""The distinct cases in a table, and the way back from their results to its rows."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from chain_core.model import INVALID, Columns
from studies.batch.keys import KEY, Keys, halves, replicate_key
from studies.solved import Solved, assemble, marked, take

Places = NDArray[np.intp]


@dataclass(frozen=True)
class Cases:
    """Each case has one of the ``keys``, and the row in which it ``first`` appears, in that order.

    ``copies`` has the case of each ``valid`` row, and ``faults`` what is wrong with the others.
    ``starts`` has the first halves of the keys in order, which is a quick way to look for any.
    """

    keys: Keys
    first: Places
    valid: Places
    copies: Places
    faults: dict[int, str]
    starts: NDArray[np.int64]

    @property
    def rows(self) -> int:
        return len(self.valid) + len(self.faults)

    def shared_with(self, others: Sequence["Cases"]) -> NDArray[np.bool_]:
        """Which cases those may have too."""
        shared = np.zeros(len(self.keys), bool)
        for other in (other for other in others if len(other.starts)):
            nearest = other.starts.take(other.starts.searchsorted(self.starts), mode="clip")
            if len(common := self.starts[nearest == self.starts]):
                shared |= np.isin(halves(self.keys)[0], common)
        return shared

    def in_rows(self, parts: Sequence[Solved]) -> Columns:
        distinct = assemble(parts, len(self.keys))
        if len(self.keys) == self.rows:
            return distinct
        refused = marked(list(self.faults), INVALID, list(self.faults.values()))
        return assemble([Solved(self.valid, take(distinct, self.copies)), refused], self.rows)


def distinct_cases(keys: Keys, faults: dict[int, str], replicates: Counter[bytes] | None) -> Cases:
    """With ``replicates``, which counts the solves of each key so far, every row is a case."""
    valid = np.delete(np.arange(len(keys)), list(faults)) if faults else np.arange(len(keys))
    keys = keys[valid] if replicates is None else _numbered(keys[valid], replicates)
    starts = np.sort(halves(keys)[0])
    if (starts[1:] != starts[:-1]).all():
        return Cases(keys, valid, valid, np.arange(len(keys)), faults, starts)
    keys, first, copies = np.unique(keys, return_index=True, return_inverse=True)
    order = np.argsort(first)
    return Cases(keys[order], valid[first[order]], valid, np.argsort(order)[copies], faults, starts)


def _numbered(keys: Keys, replicates: Counter[bytes]) -> Keys:
    numbered = []
    for key in keys.tolist():
        numbered.append(replicate_key(key, replicates[key]))
        replicates[key] += 1
    return np.array(numbered, KEY)
