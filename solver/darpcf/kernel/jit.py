"""How the kernel is compiled and cached.

numba refreshes a cached function only when that function's own file changes, so a change to a callee would go
unnoticed. The cache therefore lives in a folder named after all the kernel's sources.

Kernel functions never allocate. That lets them run without numba's reference counting, which would otherwise
cost more than the arithmetic, since every call hands over several arrays. They check no index either,
unless NUMBA_BOUNDSCHECK=1 is set.
"""

import hashlib
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def _cache_folder() -> str:
    kernel = Path(__file__).parent
    digest = hashlib.sha256(f"{numba.__version__} {numba.config.BOUNDSCHECK}".encode())
    for source in [*sorted(kernel.glob("*.py")), kernel.parent / "model.py"]:
        digest.update(source.read_bytes())
    caches = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 - never raises
    return str(Path(numba.config.CACHE_DIR or Path(caches, "darpcf"), digest.hexdigest()[:16]))


_CACHE_FOLDER = _cache_folder()
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}


def _dispatcher(function: Callable[..., Any], **options: bool) -> Any:
    """numba would compile a callee again for each integer width and each literal that it is called with."""
    dispatcher = numba.njit(**_OPTIONS, **options)(function)
    resolve = dispatcher.get_call_template

    def widened(types: Any, keywords: Any) -> Any:
        plain = [numba.int64 if isinstance(t, numba.types.Integer) else numba.types.unliteral(t) for t in types]
        return resolve(plain, keywords)

    dispatcher.get_call_template = widened
    return dispatcher


def compiled(function: Function) -> Function:
    """Compile a function that Python calls."""
    dispatcher = _dispatcher(function)
    usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, _CACHE_FOLDER
    with suppress(RuntimeError):  # nowhere to write
        dispatcher.enable_caching()
    numba.config.CACHE_DIR = usual
    return cast(Function, dispatcher)


def inner(function: Function) -> Function:
    """Compile a function that only the kernel calls. It is cached as a part of its callers."""
    return cast(Function, _dispatcher(function, no_cpython_wrapper=True))


def inlined(function: Function) -> Function:
    """Like ``inner``, for a small function in a hot loop."""
    return cast(Function, _dispatcher(function, no_cpython_wrapper=True, forceinline=True))
