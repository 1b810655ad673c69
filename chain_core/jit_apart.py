"""Compiling in another process, as the compiler leaves about 200 MB behind in its own."""

import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any

from chain_core.compiling import announce_compile

_PROGRAM = """
import importlib, pickle, sys
sys.path[:], module, name = pickle.load(sys.stdin.buffer)
getattr(importlib.import_module(module), name).compile(pickle.load(sys.stdin.buffer))
"""
_is_wanted = ContextVar("is_wanted", default=False)


@contextmanager
def compiling_apart(is_wanted: bool = True) -> Iterator[None]:
    """For work that needs the memory more than the second or so that another process takes."""
    token = _is_wanted.set(is_wanted)
    try:
        yield
    finally:
        _is_wanted.reset(token)


def fill_cache(function: Callable[..., Any], signature: Any) -> None:
    """Should that fail, the kernel is compiled here after all, and any error shows then."""
    if not _is_wanted.get():
        return
    announce_compile()
    order = pickle.dumps((sys.path, function.__module__, function.__name__))
    with suppress(OSError):
        command = [sys.executable, "-P", "-c", _PROGRAM]
        subprocess.run(command, input=order + pickle.dumps(signature), capture_output=True)
