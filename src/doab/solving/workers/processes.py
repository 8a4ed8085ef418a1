"""Whole solves side by side, in processes of this machine.

Each worker is a fresh Python that takes pickled calls on its standard input and answers on its standard output. The
pools of the standard library run the user's script again in every worker, and loky's needs `pgrep` or psutil to end
them. In both, a Ctrl-C that reaches a worker as it starts can leave the parent waiting for ever.
"""

import os
import pickle
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing, suppress
from queue import SimpleQueue
from typing import Any, TypeVar

import cloudpickle

from doab.errors import SolverError
from doab.signals import tidying_if_terminated
from doab.solving.clock import Clock, running_clock

Result = TypeVar("Result")


class _KilledError(Exception):
    """A worker ended without answering."""


class Processes:
    """Up to `count` workers. Starting one takes half a second, so those that finish their work are kept for more."""

    def __init__(self, count: int) -> None:
        self._count, self._kept = count, list[_Worker]()

    def each(
        self, function: Callable[..., Result], shared: Any, items: dict[int, Any], should_stop: Callable[[], bool]
    ) -> Iterator[tuple[int, Result]]:
        """Give each item's key and `function(shared, item)`, until `should_stop`.

        A process that is killed has most often run out of memory, so what is left is tried again with half as many.
        """
        left, clock, common = dict(items), running_clock(), cloudpickle.dumps(shared)
        idle: SimpleQueue[_Worker]

        def work(item: Any) -> Any:
            worker = idle.get()
            try:
                return worker.call(function, common, item, clock.left)
            finally:
                idle.put(worker)

        for size in (self._count, max(self._count // 2, 1)):
            with suppress(_KilledError), tidying_if_terminated():
                idle, threads = SimpleQueue(), ThreadPoolExecutor(size)
                try:
                    while len(self._kept) < min(size, len(left)):
                        self._kept.append(_Worker())
                    for worker in self._kept:
                        idle.put(worker)
                    for key, future in [(key, threads.submit(work, item)) for key, item in left.items()]:
                        while not future.done() and not should_stop():
                            wait([future], 0.2)
                        if future.done():
                            yield key, future.result()
                            del left[key]
                finally:
                    if left:
                        self.close()
                    threads.shutdown(cancel_futures=True)
                return
        raise SolverError(
            "A worker process was killed, and so was one of those that took over. The usual cause is too little "
            "memory: use fewer workers, or fewer scenarios."
        )

    def close(self) -> None:
        while self._kept:
            self._kept.pop().close()


def in_processes(
    function: Callable[..., Result], shared: Any, items: dict[int, Any], count: int, should_stop: Callable[[], bool]
) -> Iterator[tuple[int, Result]]:
    """`Processes.each`, with workers that end afterwards."""
    with closing(Processes(count)) as processes:
        yield from processes.each(function, shared, items, should_stop)


class _Worker:
    """A process that is sent calls, and what they have in `common` once. It has its own session, safe from Ctrl-C."""

    def __init__(self) -> None:
        self._common = b""
        self._process: Any = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "PYTHONPATH": os.pathsep.join(map(str, sys.path))},
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )

    def call(self, function: Callable[..., Any], common: bytes, item: Any, seconds: float) -> Any:
        message = None if common is self._common else common, cloudpickle.dumps((function, item, seconds))
        self._common = common
        try:
            pickle.dump(message, self._process.stdin)
            self._process.stdin.flush()
            answer = pickle.load(self._process.stdout)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            raise _KilledError from None
        result, error = pickle.loads(answer)
        if error is not None:
            raise error
        return result

    def close(self) -> None:
        self._process.kill()
        with suppress(OSError):
            self._process.stdin.close()
        self._process.stdout.close()
        self._process.wait()


def serve() -> None:
    """Be a worker. Its input closes when the parent ends, however that comes about, and then it ends at once."""
    messages, answers = SimpleQueue[tuple[bytes | None, bytes]](), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)

    def listen() -> None:
        with suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                messages.put(pickle.load(sys.stdin.buffer))
        os._exit(1)

    threading.Thread(target=listen).start()
    try:
        while True:
            common, call = messages.get()
            if common is not None:
                shared = pickle.loads(common)
            pickle.dump(_answer(shared, call), answers)
            answers.flush()
    except BrokenPipeError:
        pass
    except Exception:
        traceback.print_exc()
    finally:
        os._exit(1)


def _answer(shared: Any, message: bytes) -> bytes:
    """The pickled result of a call, and its error."""
    try:
        function, item, seconds = pickle.loads(message)
        with Clock(seconds).running():
            return bytes(cloudpickle.dumps((function(shared, item), None)))
    except Exception as error:
        error.add_note(f"In a worker process:\n{traceback.format_exc()}")
        return bytes(cloudpickle.dumps((None, error)))
