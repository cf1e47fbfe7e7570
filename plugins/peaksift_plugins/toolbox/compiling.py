"""Compile a kernel, and keep the result on disk wherever that is possible."""

from collections.abc import Callable
from typing import Any

from numba import njit


def compiled(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    # A fresh kernel calls another as that was compiled alone, and a cached one its own copy. With
    # fastmath their sums are ordered differently, unless the call is inlined.
    options.setdefault("forceinline", bool(options.get("fastmath")))

    def decorate(function: Callable[..., Any]) -> Any:
        try:
            return njit(cache=True, **options)(function)
        except RuntimeError:
            # With a read-only installation and home, each process compiles for itself.
            return njit(**options)(function)

    return decorate
