"""The long-lived local workers.

A runtime such as R stays out of the caller's process: starting it rewrites signal handlers and the
environment, its Fortran cannot be interrupted, and a worker can simply be replaced.
"""

import contextlib
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from multiprocessing import resource_tracker
from typing import Any

import loky
from loky.backend import resource_tracker as loky_tracker

from qgc_r.errors import SetupError
from qgc_r.workers.worker import Runtime, prepare_own_worker

_IDLE_SECONDS = 900
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
# Batches take and free the same megabytes again and again; glibc would fault each page in anew.
_KEEP_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(32 << 20), "MALLOC_TRIM_THRESHOLD_": str(128 << 20)}


class LocalPool:
    def __init__(self) -> None:
        self.turn = threading.RLock()  # One caller at a time: each uses all the workers anyway.
        self._executor: loky.ProcessPoolExecutor | None = None
        self._size = 0

    def submit(self, runtime: Runtime, size: int, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        if multiprocessing.current_process().daemon:
            raise SetupError(
                "A daemon process, such as a multiprocessing.Pool worker, may not start R workers. "
                "Pass executor=concurrent.futures.ThreadPoolExecutor(1) to run R inside it."
            )
        if size != self._size:
            self.kill()
        if self._executor is None:
            _start_trackers()
            self._executor = loky.ProcessPoolExecutor(
                size,
                timeout=_IDLE_SECONDS,
                initializer=prepare_own_worker,
                initargs=(os.getpid(),),
                env={**_ONE_THREAD, **_KEEP_MEMORY, **runtime.variables()},
            )
            self._size = size
        with _interrupts_held():
            future: Future[Any] = self._executor.submit(function, *arguments)
        return future

    def kill(self) -> None:
        executor, self._executor = self._executor, None
        if executor is not None:
            executor.shutdown(wait=True, kill_workers=True)


def _start_trackers() -> None:
    """They remove the pool's semaphores if Python is never shut down, as inside R. That deserves no warning.

    Starting them also unblocks Ctrl-C, so it must come before the workers.
    """
    sys.warnoptions.append("ignore:resource_tracker:UserWarning")
    try:
        resource_tracker.ensure_running()
        loky_tracker.ensure_running()
    finally:
        sys.warnoptions.pop()


@contextlib.contextmanager
def _interrupts_held() -> Iterator[None]:
    """New workers inherit the blocked signal, so Ctrl-C cannot reach them while they start."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


_pools: dict[int, LocalPool] = {}


def local_pool() -> LocalPool:
    """This process's pool. A forked child must not use its parent's."""
    return _pools.setdefault(os.getpid(), LocalPool())


def available_cores() -> int:
    return int(loky.cpu_count())
