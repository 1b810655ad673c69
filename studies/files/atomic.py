"""Output files: whole or not at all, and never over somebody else's work.

A hidden folder beside the outputs holds a digest of each file as it was written. A file is ours to
replace only while it still matches, so a run sheet that has been filled in is safe.
"""

import errno
import glob
import hashlib
import io
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

from chain_core import InputError
from doe.drafts import draft_of

STATE_FOLDER = ".pitchline"

_SYNCED_BYTES = 16 * 2**20
_LOCKED = (
    "{} is open in another program, or is read-only, so no file was replaced. Close it, and the "
    "same command carries on."
)


@dataclass(frozen=True)
class _Change:
    """A finished draft that is to take the place of ``target``. With none, that is removed."""

    name: Path
    target: Path
    draft: Path | None = None
    overwrite: bool = False
    digest: str = ""


class _Draft(io.BufferedWriter):
    """A large file is hashed and sent to the disk as it grows, so that its end takes no time."""

    def __init__(self, path: Path) -> None:
        super().__init__(io.FileIO(str(path), "xb"))
        self._hash, self._written, self._synced = hashlib.sha256(), 0, 0

    def write(self, content: Any) -> int:
        count = super().write(content)
        self._hash.update(content)
        self._written += count
        if self._written > self._synced + _SYNCED_BYTES:
            self._sync()
        return count

    def finish(self) -> str:
        """Send the rest to the disk, and give the digest."""
        self._sync()
        # An archive goes back to fill in its headers, and polars may write past this object.
        is_as_written = self._written == os.fstat(self.fileno()).st_size
        return self._hash.hexdigest() if is_as_written else digest_of(Path(self.name))

    def _sync(self) -> None:
        self.flush()
        os.fsync(self.fileno())
        self._synced = self._written


_waiting: ContextVar[list[_Change] | None] = ContextVar("waiting", default=None)


def check_writable(paths: Iterable[Path | str], *, overwrite: bool = False) -> None:
    """Refuse, all at once, the paths that `replacing` would refuse. Call it before long work."""
    faults = [fault for path in paths if (fault := _obstacle(Path(path), overwrite))]
    if faults:
        raise InputError("\n".join(dict.fromkeys(faults)))


@contextmanager
def replacing(path: Path | str, *, overwrite: bool = False) -> Iterator[BinaryIO]:
    """A binary file that takes the place of ``path`` once the block has ended without an error."""
    path = Path(path)
    check_writable([path], overwrite=overwrite)
    if path.exists() and not path.is_file():
        # A pipe or a device has no content to protect, and must not be renamed over.
        with path.open("wb") as stream:
            yield stream
        return
    target = path.resolve()
    state = target.parent / STATE_FOLDER
    draft = _aside(target)
    try:
        with _told_as(path):
            state.mkdir(parents=True, exist_ok=True)
            for abandoned in state.glob(f"{glob.escape(target.name)}.????????.partial"):
                _discard(abandoned)
            with _Draft(draft) as drafting:
                yield drafting
                digest = drafting.finish()
        _make(_Change(path, target, draft, overwrite, digest))
    except BaseException:
        _discard(draft)
        raise


@contextmanager
def together() -> Iterator[None]:
    """The files that the block writes and removes change when it ends: all of them, or none."""
    changes: list[_Change] = []
    token = _waiting.set(changes)
    try:
        yield
        _publish(changes)
    finally:
        _waiting.reset(token)
        for change in changes:
            _discard(change.draft)


def write_text(path: Path | str, text: str, *, overwrite: bool = False) -> None:
    """Write UTF-8 text by way of `replacing`."""
    with replacing(path, overwrite=overwrite) as stream:
        stream.write(text.encode("utf-8", errors="replace"))


def remove_if_ours(path: Path | str) -> bool:
    """Remove an output that no longer applies, unless it was changed. Tells whether it went."""
    path = Path(path)
    if path.is_symlink() or not path.is_file() or not _is_unchanged(path):
        return False
    _make(_Change(path, path))
    return True


def _make(change: _Change) -> None:
    if (waiting := _waiting.get()) is None:
        _publish([change])
    else:
        waiting.append(change)


def _publish(changes: list[_Change]) -> None:
    """Of several files, all the old ones go first, so that not even a crash mixes old and new."""
    for change in changes:
        # Hours may have passed since the first check.
        check_writable([change.name], overwrite=change.overwrite)
        if change.draft:
            with _told_as(change.name):
                _record(change.draft, change.digest, change.target)
    old = {c: _aside(c.target) for c in changes if c.target.exists()}
    if len(changes) == 1 and changes[0].draft:
        old = {}
    moves = [(c.name, c.target, aside) for c, aside in reversed(old.items())]
    moves += [(c.name, c.draft, c.target) for c in changes if c.draft]
    with ExitStack() as undoing:
        for name, source, destination in moves:
            try:
                source.replace(destination)
            except PermissionError:
                raise InputError(_LOCKED.format(name)) from None
            undoing.callback(destination.replace, source)
        undoing.pop_all()
    for change, aside in old.items():
        _discard(aside)
        if not change.draft:
            _discard(_record_of(change.target))


def _record(draft: Path, digest: str, target: Path) -> None:
    # The record names the old content and the new, so it is right on either side of a crash.
    digests = [digest]
    if target.exists():
        shutil.copymode(target, draft)
        digests += set(_recorded(target)) & {digest_of(target)}
    with draft_of(_record_of(target)) as record:
        record.write_text("\n".join(digests), encoding="ascii")


@contextmanager
def _told_as(path: Path) -> Iterator[None]:
    """An error names the user's file, and not its draft."""
    try:
        yield
    except OSError as error:
        is_about_this_file = error.filename is None and error.errno in (errno.ENOSPC, errno.EFBIG)
        if is_about_this_file or STATE_FOLDER in Path(str(error.filename)).parts:
            raise OSError(error.errno, error.strerror, str(path)) from error
        raise


def _aside(target: Path) -> Path:
    return target.parent / STATE_FOLDER / f"{target.name}.{secrets.token_hex(4)}.partial"


def _discard(path: Path | None) -> None:
    with suppress(OSError):
        if path:
            path.unlink()


def _is_locked(target: Path) -> bool:
    """Windows does not rename a file that is open, nor replace one that is read-only."""
    if os.name != "nt" or not target.exists():
        return False
    try:
        target.open("r+b").close()
        target.rename(target)
    except PermissionError:
        return True
    return False


def _obstacle(path: Path, overwrite: bool) -> str:
    if path.is_dir():
        return f"{path} is a folder; give the name of a file."
    if path.exists() and not path.is_file():
        return ""
    target = path.resolve()
    folder = next(parent for parent in target.parents if parent.exists())
    if not folder.is_dir():
        return f"{path} cannot be written, because {folder} is not a folder."
    if not os.access(folder, os.W_OK):
        return f"{path} cannot be written: there is no permission to write in {folder}."
    if _is_locked(target):
        return _LOCKED.format(path)
    if overwrite or not target.exists() or not target.stat().st_size or _is_unchanged(target):
        return ""
    cause = "was changed after Pitchline wrote it"
    if not _recorded(target):
        cause = "exists, and Pitchline did not write it"
    return f"{path} {cause}. Choose another name, or add --overwrite to replace it."


def _record_of(target: Path) -> Path:
    return target.parent / STATE_FOLDER / f"{target.name}.sha256"


def _recorded(target: Path) -> list[str]:
    try:
        return _record_of(target).read_text(encoding="ascii", errors="replace").split()
    except OSError:
        return []


def _is_unchanged(target: Path) -> bool:
    digests = _recorded(target)
    return bool(digests) and digest_of(target) in digests


def digest_of(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
