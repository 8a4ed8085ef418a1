"""When to stop, and whom to tell how far the solve has come."""

import copy
import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass


@dataclass(frozen=True)
class Progress:
    """How far a solve has come. `gap` and `seconds_left`, which is an estimate, are None until known.

    While the years that may fail are chosen, `objective` is that of the best plan so far, in money a year, and no
    plan can beat `bound`.
    """

    stage: str
    round: int
    gap: float | None
    seconds: float
    seconds_left: float | None
    objective: float | None = None
    bound: float | None = None


class Clock:
    """A search ends at `limit` seconds, at Ctrl-C, or once its plan is proven to be within `gap` of the optimum."""

    def __init__(
        self, time_limit: float | None = None, progress: Callable[[Progress], None] | None = None, gap: float = 0.0
    ) -> None:
        self.gap = gap
        self._start = time.monotonic()
        self._progress = progress
        self._first: tuple[str, float, float] | None = None
        self.limit = math.inf if time_limit is None else time_limit
        self._interrupt = threading.Event()

    @property
    def interrupted(self) -> bool:
        return self._interrupt.is_set()

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._start

    def at_most(self, seconds: float) -> "Clock":
        """The same clock, but one that allows only so many more seconds if it has no limit."""
        if self.limit < math.inf:
            return self
        clock = copy.copy(self)
        clock.limit = self.seconds + seconds
        return clock

    def with_no_gap(self) -> "Clock":
        clock = copy.copy(self)
        clock.gap = 0.0
        return clock

    def for_a_step(self, *, sooner: float = 0.0) -> "Clock":
        """The same clock for a step of a larger search: it allows no gap, reports nothing, and may end `sooner`."""
        clock = self.with_no_gap()
        clock._progress, clock.limit = None, self.limit - sooner
        return clock

    @property
    def left(self) -> float:
        return 0.0 if self.interrupted else max(self.limit - self.seconds, 0.0)

    def is_up(self) -> bool:
        return self.interrupted or self.seconds >= self.limit

    def report(
        self, stage: str, count: int = 0, gap: float = math.inf, goal: float = 1e-9, seconds_left: float = math.inf
    ) -> None:
        """Unless it is given, the time left supposes that the gap goes on shrinking by the same factor each second."""
        if self._progress is None:
            return
        now, left = self.seconds, seconds_left
        if 0 < gap < math.inf:
            if not self._first or self._first[0] != stage:
                self._first = (stage, now, gap)
            if gap < self._first[2]:
                left = (now - self._first[1]) * math.log(max(gap / goal, 1)) / math.log(self._first[2] / gap)
            if count > 1:
                # The first rounds barely narrow the gap, and a search seldom needs more than twenty.
                left = min(left, (now - self._first[1]) / (count - 1) * max(20 - count, count))
        left = max(min(left, self.limit - now), 0)
        self._progress(Progress(stage, count, gap if gap < math.inf else None, now, left if left < math.inf else None))

    def report_plan(self, stage: str, objective: float, bound: float) -> None:
        """Both are in money a year. The gap closes by fits and starts, so the time left is not guessed."""
        if self._progress is not None:
            gap, objective_, bound_ = (
                figure if math.isfinite(figure) else None
                for figure in (relative_gap(objective, bound), objective, bound)
            )
            self._progress(Progress(stage, 0, gap, self.seconds, None, objective_, bound_))

    @contextmanager
    def catching_interrupt(self) -> Iterator[None]:
        """Within this, Ctrl-C ends the search and keeps its best plan. A second one gives up."""
        in_charge = threading.current_thread() is threading.main_thread()
        if not in_charge or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return

        def stop(*_: object) -> None:
            self._interrupt.set()
            signal.signal(signal.SIGINT, signal.default_int_handler)

        signal.signal(signal.SIGINT, stop)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)


def relative_gap(value: float, bound: float) -> float:
    """An income near zero is measured against a hundredth of a typical district's turnover."""
    return max(bound - value, 0.0) / max(abs(value), 1e-2) if value > -math.inf else math.inf
