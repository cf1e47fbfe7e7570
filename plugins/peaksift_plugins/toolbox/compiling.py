"""Compile a kernel, and keep the result on disk wherever that is possible."""

import sys
from collections.abc import Callable
from typing import Any

from numba import njit
from numba.core import event


class _Announcer(event.Listener):
    """A first run is silent for many seconds otherwise. Loading from the cache is no such event."""

    has_spoken = False

    def on_start(self, compilation: event.Event) -> None:
        module = compilation.data["dispatcher"].py_func.__module__ or ""
        if not self.has_spoken and module.startswith("peaksift_plugins."):
            self.has_spoken = True
            print(
                "Compiling this method for its first use. Later runs start faster.", file=sys.stderr
            )

    def on_end(self, compilation: event.Event) -> None:
        pass


event.register("numba:compile", _Announcer())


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
