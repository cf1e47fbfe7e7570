"""Ctrl-C and SIGTERM, in the command and in its workers. This module loads no library."""

import os
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

STOPPED = "peaksift: stopped. Repeat the command with the same out= to go on."
_asked = threading.Event()


def quit_on_interrupt() -> None:
    """Outside `stoppable` there is nothing to tidy, and an import may swallow an exception."""
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _quit)


@contextmanager
def stoppable() -> Iterator[None]:
    """Both signals raise KeyboardInterrupt here, so that there is a chance to tidy up."""
    in_main = threading.current_thread() is threading.main_thread()
    # A launcher's own handler (submitit requeues on it) is left alone.
    usual = (signal.default_int_handler, _quit, signal.SIG_DFL)
    found = {kind: signal.getsignal(kind) for kind in (signal.SIGINT, signal.SIGTERM) if in_main}
    taken = {kind: handler for kind, handler in found.items() if handler in usual}
    for kind in taken:
        signal.signal(kind, _interrupt)
    try:
        yield
    except Exception:
        stop_if_asked()  # an interrupted import fails in its own way
        raise
    finally:
        for kind, handler in taken.items():
            signal.signal(kind, handler)
        if taken:
            _asked.clear()


def stop_if_asked() -> None:
    """Repeat an interrupt that was lost in a destructor, a C callback or an import."""
    if _asked.is_set():
        raise KeyboardInterrupt


def end_with(parent: int) -> None:
    """In a worker: leave Ctrl-C to the parent, and end when it does, however it ends."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def _interrupt(*_: Any) -> None:
    _asked.set()
    raise KeyboardInterrupt


def _quit(*_: Any) -> None:
    os.write(2, f"{STOPPED}\n".encode())
    os._exit(1)
