"""Where the batches of a sweep run: here, in new processes, on Dask, or on the caller's executor."""

import collections
import concurrent.futures as futures
import contextlib
import multiprocessing
import numbers
import os
import signal
import time
from collections.abc import Generator, Iterator
from typing import Any

from numeric._arithmetic import thresholds
from numeric._files import optional
from symbolic._input import InputError, quote

from .work import run_batch

_IN_FLIGHT = 512  # batches, each of which holds its points in memory


def run_all(
    tasks: Iterator[tuple[Any, ...]], count: int, executor: Any, jobs: int | None, scheduler: str | None
) -> Generator[Any, None, None]:
    """The results of the batches, in order."""
    if jobs is not None and (not isinstance(jobs, numbers.Integral) or jobs < 1):
        raise InputError(f"jobs must be a whole number, 1 or more, not {quote(jobs)}")
    if (executor is not None) + (scheduler is not None) + (jobs not in (None, 1)) > 1:
        raise InputError("give only one of jobs, an executor and a scheduler")
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError(f"the executor must be a concurrent.futures.Executor, not {quote(executor)}")
    if executor is not None:
        yield from _shared(tasks, executor)
    elif scheduler is not None:
        with _dask(scheduler) as cluster:
            yield from _shared(tasks, cluster)
    else:
        if jobs is None:
            count -= yield from _while_short(tasks, count)
            jobs = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        if min(jobs, count) <= 1:
            yield from (run_batch(*task) for task in tasks)
        else:
            with _processes(min(jobs, count)) as pool:
                yield from _shared(tasks, pool)


def _while_short(tasks: Iterator[tuple[Any, ...]], count: int) -> Generator[Any, None, int]:
    """Works here until the rest looks long. Returns how many batches it did."""
    start, done = time.monotonic(), 0
    for done, task in enumerate(tasks, 1):
        yield run_batch(*task)
        spent = time.monotonic() - start
        if spent > 0.5 and spent / done * (count - done) > thresholds.SECONDS_WORTH_SHARING:
            break
    return done


def _shared(tasks: Iterator[tuple[Any, ...]], executor: Any) -> Iterator[Any]:
    waiting: collections.deque[futures.Future[Any]] = collections.deque()
    try:
        for task in tasks:
            waiting.append(executor.submit(run_batch, *task))
            if len(waiting) >= _IN_FLIGHT:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        for future in waiting:
            future.cancel()


def _processes(jobs: int) -> futures.Executor:
    # Spawned, since a fork could copy a lock that another thread holds. Ctrl-C is for the parent to handle.
    return futures.ProcessPoolExecutor(
        jobs,
        multiprocessing.get_context("spawn"),
        initializer=signal.signal,
        initargs=(signal.SIGINT, signal.SIG_IGN),
    )


@contextlib.contextmanager
def _dask(address: str) -> Iterator[futures.Executor]:
    distributed = optional("distributed", "dask")
    try:
        # Checked first, since a Client that fails on the form of its address prints a traceback as it goes.
        distributed.comm.get_address_host(address)
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {quote(error)}") from None
    with client:
        yield client.get_executor(pure=False)
