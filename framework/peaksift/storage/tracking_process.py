"""A second process for a command's MLflow work: loading MLflow takes as long as a small run.

Requests and replies are lines of JSON. Each request has one reply, and they keep their order.
"""

import atexit
import gc
import json
import os
import subprocess
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from itertools import count
from queue import SimpleQueue
from threading import Thread
from typing import Any

from peaksift.processes.stopping import APART

_numbers = count()
_started: dict[int, subprocess.Popen[bytes]] = {}


def start(program: str) -> None:
    """Where no process can be started, the work stays in this one."""
    with suppress(OSError):
        _started[os.getpid()] = process = subprocess.Popen(
            # -P keeps a file in the working folder from standing in for a library.
            [sys.executable, "-P", "-c", program],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            # It must outlive a Ctrl-C, to mark the run as killed.
            **APART,
        )
        atexit.register(_stop, process)


def is_started() -> bool:
    """False in a forked child, whose requests would mix with its parent's."""
    return os.getpid() in _started


def ask(request: Any, wait: bool) -> Any:
    process, number = _started[os.getpid()], next(_numbers)
    assert process.stdin is not None and process.stdout is not None
    process.stdin.write(json.dumps([number, request], default=str).encode() + b"\n")
    process.stdin.flush()
    if not wait:
        return None
    for line in process.stdout:
        # Earlier replies, which nobody waited for, are passed over.
        if line.startswith(b"[%d," % number):
            return json.loads(line)[1]
    raise OSError("the process that logs to MLflow has ended")


def serve(prepare: Callable[[], None], answer: Callable[[Any], Any]) -> None:
    """Answer until the command ends, however it ends."""
    requests: SimpleQueue[Any] = SimpleQueue()
    Thread(target=_listen, args=(os.fdopen(os.dup(0)), requests), daemon=True).start()
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)  # only that thread may touch the pipe
    replies = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # whatever a library prints must not pass for a reply
    gc.disable()
    with suppress(Exception):  # the first request meets the same fault, and reports it
        prepare()
    gc.freeze()
    gc.enable()
    with suppress(OSError, ValueError):
        while True:
            number, request = requests.get()
            print(json.dumps([number, answer(request)]), file=replies, flush=True)
    os._exit(0)


def _listen(lines: Iterable[str], requests: SimpleQueue[Any]) -> None:
    """End the process with its command, even in mid-request: a repeat may be at the store soon."""
    with suppress(OSError, ValueError):
        for line in lines:
            requests.put(json.loads(line))
    os._exit(0)


def _stop(process: subprocess.Popen[bytes]) -> None:
    process.kill()
    with suppress(OSError):
        process.communicate()
