"""What a stage found, kept in the store under all that it was found from.

A run after an edit then repeats only the stages that the edit reaches.
"""

import pickle
from base64 import b64decode, b64encode
from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass
from functools import cache, partial
from hashlib import sha256
from numbers import Number
from pathlib import Path
from secrets import token_hex
from typing import Any, TypeVar

import pandas as pd
from pydantic import BaseModel

from chain_core.fingerprint import source_fingerprint
from studies.batch import Evaluator
from studies.files.signing import is_signed, signature, users_key
from studies.results.findings import installed_versions

Found = TypeVar("Found")

_PACKAGES = ("chain_core", "doe", "surrogate", "optimize", "studies", "pitchline")
# The store only grows, and is read whole when it opens.
_MOST_BYTES = 20_000_000


@cache
def program_identity() -> str:
    """Of our code and the libraries, as this process first found them."""
    root = Path(__file__).parents[2]
    files = [file for name in _PACKAGES for file in (root / name).rglob("*.*")]
    code = source_fingerprint(file for file in files if "__pycache__" not in file.parts)
    return ascii([code, installed_versions()])


class Kept:
    """The finding that follows from these ``causes``. With no ``evaluator``, none is ever kept."""

    def __init__(self, evaluator: Evaluator | None, *causes: object) -> None:
        key = users_key() if evaluator else None
        self._evaluator, self._key = (evaluator, key) if key else (None, b"")
        self._name = signature(key, program_identity() + ascii(_spelt(causes))) if key else ""

    def recall(self) -> Any:
        """None if there is none, or if it is not signed by this user."""
        if not (text := self._evaluator and self._evaluator.kept_text(self._name)):
            return None
        claimed, _, content = text.partition(" ")
        is_ours = is_signed(self._key, self._name + content, claimed)
        return pickle.loads(b64decode(content)) if is_ours else None

    def keep(self, found: Found) -> Found:
        if self._evaluator and len(pickled := pickle.dumps(found)) <= _MOST_BYTES:
            content = b64encode(pickled).decode()
            signed = f"{signature(self._key, self._name + content)} {content}"
            self._evaluator.keep_text(self._name, signed)
        return found


def unless_kept(
    evaluator: Evaluator | None,
    work: partial[Found],
    start: Callable[[Callable[[], Found]], Callable[[], Found]],
) -> Callable[[], Found]:
    """As ``start``, for work that depends on its arguments alone."""
    kept = Kept(evaluator, work.func.__name__, work.args, work.keywords)
    if (found := kept.recall()) is not None:
        return lambda: found
    result = start(work)
    return lambda: kept.keep(result())


def _spelt(value: Any) -> Any:
    """As plain values, whose text leaves nothing out."""
    if isinstance(value, pd.DataFrame):
        parts = [value.index, *(column for _, column in value.items())]
        return [(part.name, str(part.dtype), _digest(part.to_numpy())) for part in parts]
    if is_dataclass(value):
        return type(value).__name__, [_spelt(getattr(value, item.name)) for item in fields(value)]
    if isinstance(value, BaseModel | Mapping):
        return [(key, _spelt(item)) for key, item in dict(value).items()]
    if isinstance(value, list | tuple):
        return [*map(_spelt, value)]
    # Any other object's text may hide a difference, so it never matches.
    return value if isinstance(value, str | Number | None) else token_hex()


def _digest(cells: Any) -> str:
    content = ascii(cells.tolist()).encode() if cells.dtype.hasobject else cells.tobytes()
    return sha256(content).hexdigest()
