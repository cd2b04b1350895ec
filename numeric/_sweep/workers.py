"""Where the batches of a sweep run: here, in new processes, on Dask, or on the caller's executor."""

import collections
import concurrent.futures as futures
import contextlib
import multiprocessing
import multiprocessing.connection
import numbers
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Generator, Iterator
from concurrent.futures.process import BrokenProcessPool
from typing import TypeAlias

from numeric._arithmetic import thresholds
from numeric._files import optional
from symbolic._input import InputError, quote, warn

from .grid import Batch
from .job import BatchResult, Job

Task: TypeAlias = tuple[Job, Batch, int]

_IN_FLIGHT = 512  # batches, each of which holds its points in memory
_MOST_ON_WINDOWS = 61  # the limit of ProcessPoolExecutor there
_SECONDS_BETWEEN_LOOKS = 2.0


class WorkerError(BrokenProcessPool):
    """A worker or a cluster was lost in the middle of a sweep. Nothing was written, and the message is one line.

    Example:
        >>> import numeric
        >>> issubclass(numeric.WorkerError, numeric.InputError)
        False
    """


def run_all(
    tasks: Iterator[Task], count: int, executor: futures.Executor | None, jobs: int | None, scheduler: str | None
) -> Generator[BatchResult, None, None]:
    """Yield the results of the batches, in order."""
    if jobs is not None and (not isinstance(jobs, numbers.Integral) or jobs < 1):
        raise InputError(f"jobs must be a whole number, 1 or more, not {quote(jobs)}")
    if (executor is not None) + (scheduler is not None) + (jobs not in (None, 1)) > 1:
        raise InputError("give only one of jobs, an executor and a scheduler")
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError(f"the executor must be a concurrent.futures.Executor, not {quote(executor)}")
    if executor is not None:
        yield from _shared(tasks, executor)
    elif scheduler is not None:
        yield from _on_dask(tasks, scheduler)
    else:
        if jobs is None:
            count -= yield from _while_short(tasks, count)
            jobs = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        if min(jobs, count) <= 1:
            yield from (run_batch(*task) for task in tasks)
        else:
            with _processes(min(jobs, count)) as pool:
                yield from _shared(tasks, pool, cancels=False)


def run_batch(job: Job, points: Batch, count: int) -> BatchResult:
    return job.run(points, count)


def _while_short(tasks: Iterator[Task], count: int) -> Generator[BatchResult, None, int]:
    """Work here until the rest looks long. Return how many batches it did."""
    start, done = time.monotonic(), 0
    for done, task in enumerate(tasks, 1):
        yield run_batch(*task)
        spent = time.monotonic() - start
        if spent > 0.5 and spent / done * (count - done) > thresholds().seconds_worth_sharing:
            break
    return done


def _shared(
    tasks: Iterator[Task], executor: futures.Executor, cancels: bool = True, look: Callable[[], None] = lambda: None
) -> Iterator[BatchResult]:
    """`look` is called now and then while nothing comes back."""
    waiting: collections.deque[futures.Future[BatchResult]] = collections.deque()

    def oldest() -> BatchResult:
        while True:
            try:
                waiting[0].exception(_SECONDS_BETWEEN_LOOKS)
            except TimeoutError:  # of this wait: the task's own would be returned, not raised
                look()
            else:
                return waiting.popleft().result()

    try:
        for task in tasks:
            waiting.append(executor.submit(run_batch, *task))
            if len(waiting) >= _IN_FLIGHT:
                yield oldest()
        while waiting:
            yield oldest()
    except futures.BrokenExecutor:
        raise WorkerError(
            "a worker ended in the middle of the sweep: it may have been killed, or run out of memory"
        ) from None
    except TimeoutError as error:
        raise WorkerError("a part of the sweep timed out on its worker or its executor") from error
    except futures.CancelledError:
        raise WorkerError("the sweep's work was cancelled: its cluster or executor may have closed") from None
    finally:
        for future in waiting if cancels else ():
            future.cancel()


@contextlib.contextmanager
def _processes(jobs: int) -> Iterator[futures.Executor]:
    """The workers end as soon as this does, or this process: each watches a pipe whose other end is here."""
    # Spawned, since a fork could copy a lock that another thread holds.
    context = multiprocessing.get_context("spawn")
    watched, held = context.Pipe(duplex=False)
    jobs = min(jobs, _MOST_ON_WINDOWS) if sys.platform == "win32" else jobs
    with watched, held, futures.ProcessPoolExecutor(jobs, context, _start_worker, (watched,)) as pool:
        try:
            yield pool
        except BaseException:
            held.close()
            raise


def _start_worker(watched: multiprocessing.connection.Connection) -> None:
    def end_with_the_sweep() -> None:
        multiprocessing.connection.wait([watched])
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to handle
    threading.Thread(target=end_with_the_sweep, daemon=True).start()


def _on_dask(tasks: Iterator[Task], address: str) -> Iterator[BatchResult]:
    distributed = optional("distributed", "dask")
    try:
        # Checked first, since a Client that fails on the form of its address prints a traceback as it goes.
        distributed.comm.get_address_host(address)
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {quote(error)}") from None
    has_said = False

    def look() -> None:
        nonlocal has_said
        if client.status != "running":
            raise OSError("the connection closed")
        if not has_said and not client.nthreads():
            has_said = True
            warn(UserWarning(f"waiting for a worker to join the Dask scheduler at {address}, which has none"))

    with client:
        try:
            yield from _shared(tasks, client.get_executor(pure=False), cancels=False, look=look)
        except (InputError, WorkerError, Warning):
            raise
        except Exception as error:  # Dask has no one class for its failures
            if isinstance(error, ImportError) or "deserializ" in str(error):
                raise WorkerError(
                    f"the Dask cluster at {address} cannot load the work: its scheduler and its workers all need "
                    "this version of sleepwake"
                ) from error
            raise WorkerError(
                f"the Dask cluster at {address} failed in the middle of the sweep: {quote(error)}"
            ) from error
