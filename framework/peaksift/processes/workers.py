"""Spread independent fits over processes or a Dask cluster, with the same results either way."""

import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cache
from threading import Timer
from time import monotonic
from typing import Any, TypeVar

import joblib
from joblib.parallel import LokyBackend
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress
from threadpoolctl import ThreadpoolController

from peaksift.contract.registry import registry
from peaksift.messages.errors import InputError
from peaksift.processes.stopping import end_with, stop_if_asked

T = TypeVar("T")
R = TypeVar("R")
_SECONDS_BEFORE_BAR, _SECONDS_BETWEEN_LINES = 1.0, 30
# Few enough to send the data rarely, and enough to balance the load and move the bar.
_PARCELS_PER_WORKER = 8


class TiedProcesses(LokyBackend):
    """joblib's processes, which would otherwise idle for minutes after their parent is killed."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings, initializer=end_with, initargs=(os.getpid(),))


@dataclass(frozen=True)
class Workers:
    count: int = 1
    backend: str = "loky"

    def map(self, work: Callable[[T], R], tasks: Sequence[T], title: str = "") -> list[R]:
        """Results in the order of the tasks. A title asks for a progress bar on long work."""
        if len(tasks) < 2 or (self.count == 1 and self.backend == "loky"):
            parcels = ([work(task)] for task in tasks)
            return _gather(parcels, len(tasks), title)
        size = -(-len(tasks) // (self.count * _PARCELS_PER_WORKER))
        calls = (
            joblib.delayed(_work_through)(work, tasks[start : start + size])
            for start in range(0, len(tasks), size)
        )
        backend = TiedProcesses(inner_max_num_threads=1) if self.backend == "loky" else self.backend
        with joblib.parallel_config(backend):
            # A large table is shared as one file. Read-only, it would have kernels compiled anew.
            pool = joblib.Parallel(
                max(2, self.count), return_as="generator", max_nbytes="50M", mmap_mode="c"
            )
            return _gather(pool(calls), len(tasks), title)


@contextmanager
def start_workers(n_jobs: int, dask: str | None) -> Iterator[Workers]:
    count = joblib.effective_n_jobs(n_jobs)
    with one_thread(), ExitStack() as stack:
        if dask is None:
            yield Workers(count)
        else:
            client = _connect(dask, count, stack)
            yield Workers(max(1, sum(client.nthreads().values())), "dask")


def one_thread() -> Any:
    """Threaded BLAS sums in another order, which would tie results to the number of cores."""
    return _thread_pools().limit(limits=1)


@cache
def _thread_pools() -> ThreadpoolController:
    registry()  # plugins may load thread pools of their own
    return ThreadpoolController()


def _work_through(work: Callable[[T], R], tasks: Sequence[T]) -> list[R]:
    with one_thread():
        return [work(task) for task in tasks]


def _connect(address: str, count: int, stack: ExitStack) -> Any:
    try:
        from distributed import Client, LocalCluster
    except ImportError:
        raise InputError("dask= needs the extra of that name: install peaksift[dask].") from None
    target: Any = address
    if address == "local":
        target = stack.enter_context(
            LocalCluster(
                n_workers=count,
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address=None,
                scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            )
        )
    try:
        return stack.enter_context(Client(target, timeout=10))
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at dask={address} ({error}). Start it, or correct the "
            "address."
        ) from None


def _gather(parcels: Iterator[list[R]], total: int, title: str) -> list[R]:
    results: list[R] = []
    with _progress(title, total) as advance:
        for parcel in parcels:
            stop_if_asked()
            results += parcel
            advance(len(parcel))
    return results


def _in_lines(title: str, total: int) -> Callable[[int], None]:
    """In a log file, a line every half minute."""
    started = spoke = monotonic()
    done = 0

    def advance(count: int) -> None:
        nonlocal done, spoke
        done += count
        if title and done < total and (now := monotonic()) - spoke > _SECONDS_BETWEEN_LINES:
            left, spoke = (now - started) * (total - done) / done, now
            print(f"{title}: {done} of {total}, about {left / 60:.1f} min left.", file=sys.stderr)

    return advance


@contextmanager
def _progress(title: str, total: int) -> Iterator[Callable[[int], None]]:
    if not (title and sys.stderr.isatty()):
        yield _in_lines(title, total)
        return
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    bar = Progress(
        *columns, console=Console(stderr=True), transient=True, speed_estimate_period=3600
    )
    task = bar.add_task(title, total=total)

    def advance(count: int) -> None:
        bar.advance(task, count)

    (timer := Timer(_SECONDS_BEFORE_BAR, bar.start)).start()
    try:
        yield advance
    finally:
        timer.cancel()
        timer.join()
        if bar.live.is_started:
            bar.stop()
