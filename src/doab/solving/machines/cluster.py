"""Workers on a Dask cluster.

Each shard is the result of a task, so it stays in its worker's memory with its warm bases, and Dask sends
each round's small task to it. If the worker dies, Dask makes the shard again elsewhere, and the solve goes on.
"""

import threading
import uuid
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from doab.errors import ClusterError
from doab.model.basin import Basin
from doab.solving.decomposition.shard import Shard
from doab.solving.machines.workers import Result, Shards, dealt

PATIENCE = 10
"""Seconds to wait for the scheduler, and for a first worker."""


class Cluster:
    """`scheduler` is an address, or a Dask client, which is left open."""

    def __init__(self, scheduler: Any, count: int | None = None) -> None:
        try:
            import distributed
        except ImportError:
            raise ClusterError(
                'A cluster needs Dask. Install Doab with its extra: pip install ".[cluster]" in its checkout.'
            ) from None
        self._owns_client, self._count = isinstance(scheduler, str), count
        try:
            self._client: Any = scheduler
            if self._owns_client:
                self._client = distributed.Client(scheduler, timeout=PATIENCE, set_as_default=False)  # type: ignore[no-untyped-call]
        except (OSError, ValueError) as error:
            raise ClusterError(
                f"The Dask scheduler at {scheduler} cannot be reached ({str(error).splitlines()[0]}). "
                "Start it with `dask scheduler`, check the address, or leave it out to solve on this machine."
            ) from None
        if not isinstance(self._client, distributed.Client):
            raise ClusterError(f"{scheduler!r} is not a scheduler. Give an address or a distributed.Client.")
        try:
            self._await_workers()
        except ClusterError:
            self.close()
            raise

    def spread(self, basin: Basin) -> Shards:
        threads = self._await_workers()
        places = [
            address for round_ in range(max(threads.values())) for address, its in threads.items() if round_ < its
        ]
        parts = dealt(basin, min(self._count or len(places), len(basin.years)))
        name = uuid.uuid4().hex
        shards = [
            self._client.submit(
                _Resident,
                *part,
                key=f"doab-shard-{name}-{i}",
                workers=[places[i % len(places)]],
                allow_other_workers=True,
            )
            for i, part in enumerate(parts)
        ]
        return _RemoteShards(basin, shards, self)

    def each(
        self, function: Callable[..., Result], shared: Any, items: Sequence[Any], should_stop: Callable[[], bool]
    ) -> Iterator[tuple[int, Result]]:
        common = self._client.submit(_unwrapped, _Parcel(shared), pure=False)
        futures = [self._client.submit(_on_shared, common, _Parcel((function, item)), pure=False) for item in items]
        for index, future in enumerate(futures):
            if future.done() or not should_stop():
                yield index, self.gather([future])[0]

    def run_round(self, shards: list[Any], function: Callable[..., Result], arguments: tuple[Any, ...]) -> list[Result]:
        # Dask would take a long run of tasks of one name for the roots of a graph, and send them anywhere.
        name, parcel = f"doab-round-{uuid.uuid4().hex}", _Parcel(arguments)
        return self.gather(
            [self._client.submit(_on_shard, shard, function, parcel, key=(name, i)) for i, shard in enumerate(shards)]
        )

    def gather(self, futures: list[Any]) -> list[Any]:
        import distributed

        try:
            while True:
                try:
                    # This only waits. `distributed.wait` would need the client to be the default one.
                    for future in futures:
                        if not future.done():
                            future.exception(timeout=PATIENCE)
                    return list(self._client.gather(futures))
                except TimeoutError:
                    self._await_workers()
        except (
            OSError,
            distributed.KilledWorker,
            distributed.CancelledError,
            distributed.client.FuturesCancelledError,
        ) as error:
            raise ClusterError(f"The cluster failed during the solve ({error}). See its logs, and run again.") from None

    def close(self) -> None:
        if self._owns_client:
            self._client.close()

    def _await_workers(self) -> dict[str, int]:
        try:
            self._client.wait_for_workers(1, timeout=PATIENCE)
            return dict(sorted(self._client.nthreads().items()))
        except (OSError, AttributeError, RuntimeError):
            raise ClusterError(
                "The Dask scheduler has no workers, or has gone. Start some with `dask worker ADDRESS`."
            ) from None


class _RemoteShards:
    def __init__(self, basin: Basin, shards: list[Any], cluster: Cluster) -> None:
        self.basin, self._shards, self._cluster = basin, shards, cluster

    def map(self, function: Callable[..., Result], *arguments: Any) -> list[Result]:
        return self._cluster.run_round(self._shards, function, arguments)


class _Parcel:
    """Keeps Dask from searching an argument for tasks."""

    def __init__(self, content: Any) -> None:
        self.content = content


class _Resident:
    """A shard on a worker. If Dask must move or spill it, it travels as its years alone and warms up again."""

    def __init__(self, basin: Basin, groups: int) -> None:
        self.shard, self.lock, self._groups = Shard(basin, groups), threading.Lock(), groups

    def __reduce__(self) -> tuple[Any, ...]:
        return _Resident, (self.shard.basin, self._groups)

    def __sizeof__(self) -> int:
        """Dask moves a task rather than its data when the data is large, as with its bases a shard is."""
        return 2**24 + 8 * self.shard.basin.years.available.nbytes


def _on_shard(resident: _Resident, function: Callable[..., Result], arguments: _Parcel) -> Result:
    with resident.lock:
        return function(resident.shard, *arguments.content)


def _unwrapped(parcel: _Parcel) -> Any:
    return parcel.content


def _on_shared(shared: Any, parcel: _Parcel) -> Any:
    function, item = parcel.content
    return function(shared, item)
