"""Spread the years over workers: threads here, or the processes of a Dask cluster."""

import os
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import copy_context
from functools import cache
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

import numpy as np

from doab.model.basin import Basin
from doab.solving.benders.shard import Shard, yearly_solver_name
from doab.solving.clock import StoppedError
from doab.solving.subproblems.linear import suits_pool

if TYPE_CHECKING:
    from doab.solving.workers.processes import Processes

Result = TypeVar("Result")
_LEAST_YEARS = {"merit order": 15_000, "HiGHS": 100}
"""With fewer years to a thread, handing out the work takes longer than doing it."""
_LEAST_LARGE_YEARS = 6
_GROUPS = {"merit order": 32, "HiGHS": 256}
"""Cuts a round. More of them mean fewer rounds, but a slower master."""
_LONG_DESIGN = 50
_WORTH_PROCESSES = 1.5
"""Seconds of work left, from which starting processes saves time."""


class Shards(Protocol):
    """A basin's years, in shards that stay where they are from one round to the next."""

    basin: Basin

    def map(self, function: Callable[..., Result], *arguments: Any) -> list[Result]:
        """`function(shard, *arguments)` for each shard."""


class Workers(Protocol):
    def spread(self, basin: Basin) -> Shards: ...

    def each(
        self, function: Callable[..., Result], shared: Any, items: Sequence[Any], should_stop: Callable[[], bool]
    ) -> Iterator[tuple[int, Result]]:
        """Each item's place and `function(shared, item)`, worked side by side, until `should_stop`."""

    def close(self) -> None: ...


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _least_years(basin: Basin) -> int:
    name = yearly_solver_name(basin)
    return _LEAST_YEARS[name] if name == "merit order" or suits_pool(basin) else _LEAST_LARGE_YEARS


def dealt(basin: Basin, count: int) -> list[tuple[Basin, int]]:
    """Deal the years like cards, so that each shard has dry and wet ones. Each comes with its number of cuts."""
    # A cut is about as long as the design, so a long design is given half as many.
    is_long = len(basin.districts.names) + np.isnan(basin.crops.share).sum() > _LONG_DESIGN
    in_all = _GROUPS[yearly_solver_name(basin)] // (2 if is_long else 1)
    groups = 1 if len(basin.mean_demands) else -(-in_all // count)
    return [(basin.with_years(slice(first, None, count)) if count > 1 else basin, groups) for first in range(count)]


_blas_lock, _blas_users = threading.Lock(), list[Any]()


@contextmanager
def one_thread_each() -> Iterator[None]:
    """Hold NumPy's BLAS to one thread: its own would fight with the workers, and cost a quarter of the time.

    The setting is the whole program's. So of solves that overlap, the first makes it and the last to end undoes it.
    """
    with _blas_lock:
        _blas_users.append(_blas_users[0] if _blas_users else _native_pools().limit(limits=1, user_api="blas"))
    try:
        yield
    finally:
        with _blas_lock:
            limiter = _blas_users.pop()
            if not _blas_users:
                limiter.restore_original_limits()


@cache
def _native_pools() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


class Threads:
    """HiGHS and NumPy let go of Python's lock while they work, so threads use several cores."""

    def __init__(self, count: int | None = None) -> None:
        self.count = count or cores()
        self._pool = ThreadPoolExecutor(self.count)
        self._processes: Processes | None = None

    def spread(self, basin: Basin) -> Shards:
        count = min(self.count, max(len(basin.years) // _least_years(basin), 1))
        return _LocalShards(basin, [Shard(*part) for part in dealt(basin, count)], self._pool)

    def each(
        self, function: Callable[..., Result], shared: Any, items: Sequence[Any], should_stop: Callable[[], bool]
    ) -> Iterator[tuple[int, Result]]:
        """Small solves are mostly Python, so they go to processes, once it is clear that those will pay."""
        began = time.monotonic()
        for index, item in enumerate(items):
            left = (time.monotonic() - began) / max(index, 1) * (len(items) - index)
            if self.count > 1 and len(items) - index > 1 and (self._processes or left > _WORTH_PROCESSES):
                from doab.solving.workers.processes import Processes

                self._processes = self._processes or Processes(self.count)
                yield from self._processes.each(function, shared, dict(enumerate(items[index:], index)), should_stop)
                return
            if not should_stop():
                yield index, function(shared, item)

    def close(self) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)
        if self._processes:
            self._processes.close()


def cores_of(workers: Workers) -> int:
    """The cores of this machine that may be used."""
    return workers.count if isinstance(workers, Threads) else cores()


class _LocalShards:
    def __init__(self, basin: Basin, shards: list[Shard], pool: ThreadPoolExecutor) -> None:
        self.basin, self._shards, self._pool = basin, shards, pool

    def map(self, function: Callable[..., Result], *arguments: Any) -> list[Result]:
        others = [self._pool.submit(copy_context().run, function, shard, *arguments) for shard in self._shards[1:]]
        try:
            first = function(self._shards[0], *arguments)
        except StoppedError:
            # The shards are used again, to operate the best plan.
            wait(others)
            raise
        wait(others)
        return [first, *(future.result() for future in others)]
