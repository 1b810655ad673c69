"""Where a user's own compiled kernels and signing key may be kept."""

import os
from collections.abc import Iterator
from pathlib import Path


def cache_roots() -> Iterator[Path]:
    """The folders to try, the best first. They need not exist."""
    for variable in ("XDG_CACHE_HOME", "LOCALAPPDATA"):
        if os.environ.get(variable):
            yield Path(os.environ[variable]) / "pitchline"
    home = os.path.expanduser("~")  # noqa: PTH111 - Path.home() raises where there is no home.
    if home != "~":
        yield Path(home) / ".cache" / "pitchline"
