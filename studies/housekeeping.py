"""Keeps the interpreter's housekeeping out of the way of long work, in a process of our own."""

import atexit
import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

# At Python's 700, the collector walks the libraries' objects again and again as they load.
_OBJECTS_BETWEEN_COLLECTIONS = 500_000
# glibc's limit on what it will keep is 32 MB.
_KEPT_BYTES = 16 * 2**20


def quiet_idle_threads() -> None:
    """As OpenBLAS loads, its threads would spin for a tenth of a second on the other cores."""
    if "numpy" not in sys.modules:
        os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "20")  # 2²⁰ cycles, in place of 2²⁸


@contextmanager
def less_housekeeping() -> Iterator[None]:
    # glibc gives freed arrays back to the system, and faults each page of the next one in again,
    # until it has seen a larger block freed: see M_MMAP_THRESHOLD in mallopt(3).
    bytes(_KEPT_BYTES)
    # The last collection, at exit, would only free what the system is about to.
    atexit.unregister(gc.freeze)
    atexit.register(gc.freeze)
    before = gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        yield
    finally:
        # This makes all objects old. Otherwise the next allocation would start a walk over them.
        if not gc.get_freeze_count():
            gc.freeze()
            gc.unfreeze()
        gc.set_threshold(*before)
