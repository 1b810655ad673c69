"""All that leans on private parts of numba. Importing this fails if one of them has gone.

numba has no public way to check a cached file before it runs the machine code in it, to load a
kernel without the whole compiler, or to compile inner functions only as a part of their kernel.
"""

import gc
import hashlib
import pickle
import secrets
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite
import numba
from llvmlite.binding import parse_assembly
from numba.core.caching import NullCache
from numba.core.codegen import JITCodeLibrary, JITCPUCodegen
from numba.core.compiler import Compiler, CompileResult
from numba.core.cpu import CPUTargetOptions
from numba.core.runtime import rtsys
from numba.core.serialize import dumps
from numba.core.types.misc import unliteral

from chain_core.compiling import announce_damage
from chain_core.jit_apart import fill_cache

# Named here, so that the loss of one shows on import and not in the middle of a solve.
_reduce, _rebuild, _start_runtime = CompileResult._reduce, CompileResult._rebuild, rtsys.initialize
_pass_manager = JITCPUCodegen._module_pass_manager
_load = JITCodeLibrary._finalize_final_module
_DIGEST_BYTES = hashlib.sha256().digest_size
# Kernels allocate nothing, so they need not count references to their arrays.
NO_ALLOCATION = {"_nrt": False} if hasattr(CPUTargetOptions, "_nrt") else {}


def without(*wrappers: str) -> dict[str, bool]:
    """Options that spare the time to compile entry points which nothing calls."""
    names = (f"no_{wrapper}_wrapper" for wrapper in wrappers)
    return {name: True for name in names if hasattr(CPUTargetOptions, name)}


class _SealedLibrary(JITCodeLibrary):
    is_sealed = False

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage.name == "linkonce_odr":
                function.linkage = "internal"
        self.is_sealed = True
        # numba would first make a cheap pass, which is for reference counts.
        passes, builder = _pass_manager(self.codegen)
        passes.run(self._final_module, builder)


class Sealing(Compiler):
    """Makes a kernel call its own copies of the inner functions.

    Copies in two kernels may round differently in the last digit. The process that compiles would
    otherwise call whichever came first, and a later one those that it loads from the cache.
    """

    def compile_extra(self, function: Any) -> Any:
        self.state.library = _SealedLibrary(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        # A tenth of the time would go in looking for garbage among numba's many small objects.
        collects = gc.isenabled()
        gc.disable()
        try:
            return super().compile_extra(function)
        finally:
            if collects:
                gc.enable()


class _SourceLibrary(JITCodeLibrary):
    """Holds a function's code as it is written, for a kernel to copy. Nothing can run it."""

    _final_module: Any

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._final_module.data_layout
        # Left to choose, the compiler pastes in large functions, which only takes it longer.
        for function in module.functions:
            if not function.is_declaration and b"alwaysinline" not in b"".join(function.attributes):
                function.add_function_attribute("noinline")

    def finalize(self) -> None:
        self._source = self._final_module
        # numba goes on to store an address in the function's one variable.
        variables = (item for item in self._source.global_variables if "NumbaEnv" in item.name)
        self._final_module = parse_assembly("\n".join(map(str, variables)))
        _load(self)

    def _get_module_for_linking(self) -> Any:
        """With all that the function calls, which only now is gathered."""
        libraries = [self]
        for library in libraries:
            if isinstance(library, _SourceLibrary):
                called = dict.fromkeys(library._linking_libraries)
                libraries += [each for each in called if each not in libraries]
        module = self._source.clone()
        for library in sorted(libraries[1:], key=_source_first):
            is_source = isinstance(library, _SourceLibrary)
            module.link_in(
                library._source if is_source else library._get_module_for_linking(), True
            )
        for function in module.functions:
            if not function.is_declaration and function.linkage.name == "external":
                function.linkage = "linkonce_odr"
        return module


def _source_first(library: Any) -> bool:
    """numba's own functions are linked only where they are already called."""
    return not isinstance(library, _SourceLibrary)


class Deferring(Compiler):
    """Leaves an inner function to be optimised and made into machine code with its kernel."""

    def compile_extra(self, function: Any) -> Any:
        self.state.library = _SourceLibrary(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


def compile_once(compiled: Any) -> None:
    """numba would compile a function afresh for each constant that a caller passes to it."""
    template = compiled.get_call_template
    compiled.get_call_template = lambda kinds, named: template(tuple(map(unliteral, kinds)), named)


def cache_in(folder: Path, compiled: Any) -> None:
    """Keep a kernel's machine code in this folder from one process to the next."""
    compiled._cache = _CheckedCache(folder, compiled.py_func)


class _CheckedCache(NullCache):
    """One file for each kernel, signature and processor, which begins with its own digest."""

    def __init__(self, folder: Path, function: Any) -> None:
        self._folder, self._function = folder, function

    def load_overload(self, signature: Any, context: Any) -> Any:
        file = self._file(signature, context.codegen())
        try:
            if not file.exists():
                fill_cache(self._function, signature)
            content = file.read_bytes()
        except OSError:
            return None
        digest, payload = content[:_DIGEST_BYTES], content[_DIGEST_BYTES:]
        if digest != _digest(file, payload):
            announce_damage(self._folder)
            return None
        # numba's own cache first imports all that compiling needs, scipy.linalg too, which takes
        # longer than the rest of a single solve.
        _start_runtime(context)
        return _rebuild(context, *pickle.loads(payload))

    def save_overload(self, signature: Any, result: Any) -> None:
        # Addresses of this process, or last digits of its own, must not reach another.
        if result.library.has_dynamic_globals or not getattr(result.library, "is_sealed", False):
            return
        file, payload = self._file(signature, result.codegen), dumps(_reduce(result))
        draft = file.with_suffix(f".{secrets.token_hex(4)}")
        try:
            draft.write_bytes(_digest(file, payload) + payload)
            draft.replace(file)
        except OSError:
            # A full disk costs the next process a compilation, and this one nothing.
            with suppress(OSError):
                draft.unlink()

    def _file(self, signature: Any, codegen: Any) -> Path:
        versions = sys.implementation.cache_tag, numba.__version__, llvmlite.__version__
        key = self._function.__module__, [*map(str, signature)], codegen.magic_tuple(), versions
        name = hashlib.sha256(repr(key).encode()).hexdigest()[:16]
        return self._folder / f"{self._function.__name__}-{name}.nbc"


def _digest(file: Path, payload: bytes) -> bytes:
    # With the name, so that another kernel's sound file does not pass for this one.
    return hashlib.sha256(file.name.encode() + payload).digest()
