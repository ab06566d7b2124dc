"""Who does the jobs: threads of this process, or the workers of a Dask cluster."""

import logging
import os
import pickle
import threading
import uuid
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from .._errors import InputError, RunError
from ..language import Message
from ..model.settings import Settings
from ..sectors.fingerprint import code_fingerprint
from .jobs import Job, Outcome, batches, joined, open_engine, solve, solve_batch

Pending = Callable[[Callable[[float], None]], Any]
"""Waits for a result, telling its argument now and then which fraction is done."""
_PATIENCE = 120  # seconds that a cluster may be without workers
_POLL = 0.5


class Workers(NamedTuple):
    submit: Callable[[Sequence[Job], Callable[[list[Outcome]], Any]], Pending]
    """Traces jobs that share a trace, and passes their outcomes to a function on the same worker."""
    call: Callable[..., Pending]
    """Has a function called, ahead of the tracing that waits."""
    threads: int


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def _threads(count: int) -> Iterator[Workers]:
    pool, stop = ThreadPoolExecutor(count), np.zeros(1, np.int8)

    aside, compiled = ThreadPoolExecutor(count), False

    def call(function: Callable[..., Any], *arguments: Any) -> Pending:
        future = aside.submit(function, *arguments)
        return lambda _: future.result()

    def submit(jobs: Sequence[Job], then: Callable[[list[Outcome]], Any]) -> Pending:
        nonlocal compiled
        # The first engine is opened here, where Ctrl-C can break off its compiling.
        engine: Any = aside.submit(open_engine, jobs).result if compiled else cache(partial(open_engine, jobs))
        if not compiled:
            engine()
        job, compiled = jobs[0], True
        parts: dict[tuple[int, int], list[Outcome]] = {batch: [] for batch in batches(job)}
        left, lock = len(parts), threading.Lock()

        def trace(batch: tuple[int, int]) -> list[Any]:
            """The thread that ends the last batch finishes the job, so that none waits for another."""
            nonlocal left
            parts[batch] = solve_batch(job, engine(), *batch, stop)
            with lock:
                left -= 1
                last = not left
            return [then(joined(list(parts.values())))] if last else []

        futures = [pool.submit(trace, batch) for batch in batches(job)]

        def result(tell: Callable[[float], None]) -> Any:
            while wait(futures, _POLL).not_done:
                tell(1 - left / len(futures))
            return [found for future in futures for found in future.result()][0]

        return result

    try:
        yield Workers(submit, call, count)
    finally:
        stop[0] = 1
        pool.shutdown(cancel_futures=True)
        aside.shutdown(cancel_futures=True)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(Message("engine.no-dask")) from None
    try:
        return Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(Message("engine.no-scheduler", address=address, error=str(error))) from None


def _await_workers(client: Any) -> int:
    try:
        client.wait_for_workers(1, timeout=_PATIENCE)
    except TimeoutError:
        raise RunError(Message("engine.no-workers", seconds=_PATIENCE)) from None
    return max(sum(client.nthreads().values()), 1)


@contextmanager
def _quiet(name: str) -> Iterator[None]:
    """Dask logs a traceback for a lost scheduler, which the run reports in its own words."""
    loggers = [logging.getLogger(own) for own in list(logging.root.manager.loggerDict) if own.split(".")[0] == name]
    levels = {logger: logger.level for logger in loggers}
    for logger in loggers:
        logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)


def _awaited(client: Any, future: Any, tell: Callable[[float], None]) -> Any:
    while not future.done():
        try:
            return future.result(timeout=5)
        except TimeoutError:
            tell(0)
            _await_workers(client)
    return future.result()


def _bundled(value: Any) -> np.ndarray:
    """Dask neither searches an array for tasks nor copies it."""
    return np.frombuffer(pickle.dumps(value, protocol=5), np.uint8)


def _unbundled(bundle: np.ndarray) -> Any:
    function, arguments = pickle.loads(bundle.data)
    return function(*arguments)


@contextmanager
def _cluster(address: str) -> Iterator[Workers]:
    client = _connect(address)
    lost = RunError(Message("engine.connection-lost", address=address))

    def call(function: Callable[..., Any], *arguments: Any, priority: int = 1) -> Pending:
        if client.status != "running":
            raise lost
        bundle = _bundled((function, arguments))
        future = client.submit(_unbundled, bundle, key=f"{function.__name__}-{uuid.uuid4().hex}", priority=priority)

        def result(tell: Callable[[float], None]) -> Any:
            try:
                return _awaited(client, future, tell)
            except (OSError, CancelledError) as error:
                raise lost from error

        return result

    with _quiet("distributed"), client, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        yield Workers(
            lambda jobs, then: call(solve, jobs, code_fingerprint(), then, priority=0), call, _await_workers(client)
        )


def open_workers(settings: Settings) -> Any:
    """A context manager that gives `Workers`, and stops them on leaving."""
    return _cluster(settings.scheduler) if settings.scheduler else _threads(settings.threads or _cores())


def in_order(pending: Iterable[Pending], ahead: int) -> Iterator[Any]:
    """The results in turn, with so many more under way."""
    waiting: deque[Pending] = deque()
    for one in pending:
        waiting.append(one)
        if len(waiting) > ahead:
            yield waiting.popleft()(lambda _: None)
    while waiting:
        yield waiting.popleft()(lambda _: None)
