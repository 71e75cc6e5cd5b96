"""The decorator that compiles a kernel, and keeps the result between runs."""

import hashlib
import logging
import pickle
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.runtime import rtsys

from das.folders import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])

# Without "nnan" and "ninf": infinity stands for "no bound" here.
_FAST_MATH = {"contract", "arcp", "nsz", "reassoc"}
# Kernels allocate nothing, so they can do without reference counting, which would halve their speed.
_OPTIONS = {"fastmath": _FAST_MATH, "error_model": "numpy", "nogil": True, "_nrt": False}

logger = logging.getLogger(__name__)


@cache
def kernel_folder() -> Path:
    """Named after all kernel sources, as numba misses a change in a kernel that another calls."""
    digest = hashlib.sha256(numba.__version__.encode())
    for source in sorted(Path(__file__).parents[1].rglob("*.py")):
        if b"das.planning.compiled" in (text := source.read_bytes()):
            digest.update(text)
    return cache_folder() / "kernels" / digest.hexdigest()[:16]


def part(function: Function) -> Function:
    """A small piece of a kernel, merged into its callers."""
    return cast(
        Function, numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)
    )


def kernel(function: Function) -> Function:
    """A compiled function that Python calls. Where no cache can be written, it still runs."""
    compiled = numba.njit(**_OPTIONS)(function)
    others_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(kernel_folder())
    try:
        compiled.enable_caching()
    except RuntimeError:
        return cast(Function, compiled)
    finally:
        numba.config.CACHE_DIR = others_folder
    _forgive(compiled._cache)
    return cast(Function, compiled)


def _lean_loader(kernel_cache: Any) -> Any:
    """Before it loads a kernel, numba imports all that it could compile: 40 MB, and half a second."""
    if not hasattr(kernel_cache, "_load_overload"):
        return kernel_cache.load_overload

    def load(signature: object, context: object) -> object:
        rtsys.initialize(context)
        return kernel_cache._load_overload(signature, context)

    return load


def _forgive(kernel_cache: Any) -> None:
    """Neither a damaged file nor a full disk is a reason not to run. Both only cost time."""
    load = _lean_loader(kernel_cache)
    save = kernel_cache.save_overload

    def load_if_sound(signature: object, context: object) -> object:
        try:
            return load(signature, context)
        except Exception as error:  # Unpickling raises whatever the damage happens to cause.
            logger.info("A compiled kernel is damaged, and is compiled again: %r", error)
            with suppress(OSError):
                kernel_cache.flush()
            return None

    def save_if_possible(signature: object, result: object) -> None:
        with suppress(Exception):
            save(signature, result)

    kernel_cache.load_overload = load_if_sound
    kernel_cache.save_overload = save_if_possible


def damaged_kernels() -> list[Path]:
    """The cache's files are pickles. One that was cut short or emptied lacks the last opcode."""
    damaged = []
    for path in kernel_folder().glob("*/*.nb[ic]"):
        with suppress(OSError):
            if not path.read_bytes().endswith(pickle.STOP):
                damaged.append(path)
    return damaged
