"""How kernels are compiled and where they are cached.

numba checks only a cached function's own file, so it would serve stale code after a change to a
function that it calls. The cache folder is therefore named for the content of the kernel's whole
source folder, and a kernel may call kernels from that folder only.

With ``NUMBA_DISABLE_JIT=1`` every kernel stays plain Python, for a debugger.
"""

import tempfile
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import intrinsic

from chain_core.compiling import announce_compile, announce_no_cache
from chain_core.fingerprint import source_fingerprint
from chain_core.jit_plain import plain
from chain_core.user_cache import cache_roots

try:
    from chain_core import jit_hooks
except (ImportError, AttributeError):
    # numba's own cache would run a damaged file, so none is safer.
    jit_hooks = None  # type: ignore[assignment]
    announce_no_cache(numba.__version__)

Function = TypeVar("Function", bound=Callable[..., Any])

# Division by zero gives inf or NaN as in numpy, which spares every division a branch.
# Of fast maths only the fused multiply-add is allowed, which keeps NaN and loses no accuracy.
_OPTIONS = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract"},
    # Left unset, this is inherited from the caller, and whole kernels are copied into it.
    "forceinline": False,
} | (jit_hooks.without("cfunc") | jit_hooks.NO_ALLOCATION if jit_hooks else {})
_OWN_FILES = (Path(__file__), Path(__file__).with_name("jit_hooks.py"))
_INNER_OPTIONS = _OPTIONS | (
    jit_hooks.without("cpython") | {"pipeline_class": jit_hooks.Deferring} if jit_hooks else {}
)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and cache it if any folder can be written."""
    if numba.config.DISABLE_JIT:
        return cast(Function, plain(function))
    if not jit_hooks:
        return cast(Function, numba.njit(function, **_OPTIONS))
    compiled = numba.njit(function, pipeline_class=jit_hooks.Sealing, **_OPTIONS)
    if folder := _cache_folder(Path(function.__code__.co_filename).parent):
        jit_hooks.cache_in(folder, compiled)
    return cast(Function, compiled)


def inner(function: Function) -> Function:
    """Compile a function that only kernels call. It is cached as a part of them."""
    return _compile_inner(function)


def inline(function: Function) -> Function:
    """As `inner`, for a function that must melt into its caller, as vector loops need."""
    return _compile_inner(function, forceinline=True)


def summing(function: Function) -> Function:
    """As `inner`, and free to add in any order, which lets a sum run in vector instructions."""
    return _compile_inner(function, fastmath={"contract", "reassoc"})


def _select_plainly(condition: bool, chosen: float, otherwise: float) -> float:
    return chosen if condition else otherwise


@intrinsic
def _select(context: Any, condition: Any, chosen: Any, otherwise: Any) -> Any:
    def build(_: Any, builder: Any, __: Any, values: Any) -> Any:
        # Adding 0 hides that ``otherwise`` may be the very value that the result is stored over.
        return builder.select(*values[:2], builder.fadd(values[2], values[2].type(0.0)))

    return numba.float64(numba.boolean, numba.float64, numba.float64), build


# ``chosen if condition else otherwise``, for floats. Where that keeps a lane's old value, it is
# compiled to a store under a mask, which is several times slower without AVX-512. This is not.
select = cast(Any, _select_plainly if numba.config.DISABLE_JIT else _select)


def _compile_inner(function: Function, **options: Any) -> Function:
    if numba.config.DISABLE_JIT:
        return cast(Function, plain(function))
    compiled = numba.njit(function, **(_INNER_OPTIONS | options))
    if jit_hooks:
        jit_hooks.compile_once(compiled)
    return cast(Function, compiled)


@cache
def _cache_folder(source: Path) -> Path | None:
    name = f"{source.name}-{source_fingerprint([*_OWN_FILES, *source.glob('*.py')])}"
    for root in _cache_roots():
        try:
            (root / name).mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=root / name).close()
        except OSError:
            continue
        return root / name
    return None


def _cache_roots() -> Iterator[Path]:
    if numba.config.CACHE_DIR:
        yield Path(numba.config.CACHE_DIR) / "pitchline"
    yield from cache_roots()
    yield Path(__file__).parent / "__pycache__"


class _CompileListener(event.Listener):
    def on_start(self, _: event.Event) -> None:
        announce_compile()

    def on_end(self, _: event.Event) -> None:
        """numba requires this method; the end of a compilation is of no interest."""


event.register("numba:compile", _CompileListener())
