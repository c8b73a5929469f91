"""Compiling kernels with numba: one for each set of features in use, cached on disk."""

import hashlib
from collections.abc import Callable
from functools import cache
from importlib.resources import files
from typing import Any, TypeVar, cast

from numba import njit

F = TypeVar("F", bound=Callable[..., Any])

# Kernels allocate nothing, so reference counting (numba's "NRT") would only slow their inner loops.
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}


def inline(function: F) -> F:
    """Compiles a function into its callers, where tests of constant features then vanish."""
    return cast(F, njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function))


def kernel(function: F, features: tuple[int, ...] = ()) -> F:
    """Compiles an entry point that releases the GIL, under a cache name of its own.

    numba watches only the file that defines a function, and gives all closures of it one symbol, so the
    name carries the features and a digest of this whole package.
    """
    function.__qualname__ = "_".join([function.__name__, *(f"{value:d}" for value in features), _digest()])
    try:
        return cast(F, njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # nowhere to write a cache
        return cast(F, njit(**_OPTIONS)(function))


@cache
def _digest() -> str:
    sources = sorted((file for file in files(__package__).iterdir() if file.name.endswith(".py")), key=str)
    return hashlib.sha256(b"".join(file.read_bytes() for file in sources)).hexdigest()[:10]
