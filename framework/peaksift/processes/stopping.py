"""Ctrl-C and SIGTERM, in the command and in its workers. This module loads no library."""

import os
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

STOPPED = "peaksift: stopped. Repeat the command with the same out= to go on."
# For Popen: the process gets no Ctrl-C from this terminal. 0x200 is CREATE_NEW_PROCESS_GROUP.
APART: dict[str, Any] = {"creationflags": 0x200} if os.name == "nt" else {"start_new_session": True}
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
        import psutil

        # On Windows, os.getppid names a launcher, and goes on naming it after its end.
        with suppress(psutil.Error):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def end_family(pid: int) -> None:
    """End a process, and all that it started: Windows has no signal for a group."""
    import psutil

    with suppress(psutil.Error):
        family = [head := psutil.Process(pid), *head.children(recursive=True)]
        for process in family:
            with suppress(psutil.Error):
                process.terminate()


def _interrupt(*_: Any) -> None:
    _asked.set()
    raise KeyboardInterrupt


def _quit(*_: Any) -> None:
    os.write(2, f"{STOPPED}\n".encode())
    os._exit(1)
