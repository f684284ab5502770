"""Compilation with a cache on disk."""

from collections.abc import Callable
from typing import Any

import numba


def kernel(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """`numba.njit` with NumPy's rules for division by zero.

    numba caches beside the source or, where that is read-only, in the user's cache folder. If it
    can write to neither it refuses, and the function is then compiled once in each process.
    """

    def decorate(function: Callable[..., Any]) -> Any:
        try:
            return numba.njit(function, cache=True, error_model="numpy", **options)
        except RuntimeError:
            return numba.njit(function, error_model="numpy", **options)

    return decorate
