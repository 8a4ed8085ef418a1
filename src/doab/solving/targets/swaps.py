"""Find good plans: promise each target its water in some years, design for that, and swap years.

A broken promise is charged for, and not forbidden, so there is always a design, and its prices say which promises
hold it back. A swap frees a few of those and designs again; each target then promises the years in which it went
least short. Chance decides among near equals, from a fixed seed, so the same study always gives the same plan.

By hand: a farm on four years of 100, 200, 300 and 400 may fail once, and has promised all but the second. Only the
first promise has a price, as it holds the farm to 100. Freed of it, the farm grows to 300, and goes shorter in the
first year than in the second. So it promises the second instead, and ends at 200.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from doab.arrays import Flags, Floats
from doab.model.accounts import FULL
from doab.model.failures import may_fail
from doab.solving.choices import Limits
from doab.solving.clock import Clock
from doab.solving.highs import Outcome
from doab.solving.targets.dry_land import DryLand
from doab.solving.targets.lazy import Lazy
from doab.solving.targets.promises import RAISES, first_penalty
from doab.solving.targets.standing import Draft

_GENTLE = (0.2, 0.6, 2.0, 6.0)
"""Charges, in a crop's typical turnover, under which a design shrinks by degrees while it chooses its years."""
_NOTHING = 1e-10
"""An area that lacks no more than this lacks nothing."""
_GAIN = 1e-8
"""A swap must gain this much to count as progress. One that only keeps level is still taken, to move on."""
_MOST_FREED, _CHANCE_OF_PRICE, _CHANCE_OF_LACK, _TILT = 3, 0.5, 0.3, 0.25
"""Years freed of each target in a swap, and the spreads of chance. They were tuned on real records."""


@dataclass(frozen=True, eq=False)
class _Trial:
    """The best design for some promises. `merit` is its objective less the charges.

    By [year, target], `short` is the share of the area that lacks water, and `price` what freeing a promise gains.
    """

    draft: Draft
    meets: bool
    merit: float
    short: Floats
    price: Floats


class Swaps:
    """Each plan that meets the targets goes to `offer`. The designs stay within `limits`."""

    def __init__(
        self, dry: DryLand, likely: tuple[Flags, Flags], limits: Limits, clock: Clock, offer: Callable[[Draft], None]
    ) -> None:
        self._dry, self._lazy, self._offer = dry, Lazy(dry, *likely, clock), offer
        self._failing, self._penalty = may_fail(dry.basin), first_penalty(dry.basin)
        self._random = np.random.default_rng(0)
        self._now: _Trial | None = None
        self._best: _Trial | None = None
        self.limit_to(limits)

    def limit_to(self, limits: Limits) -> None:
        self._lazy.set_bounds(np.arange(len(limits[0])), *limits)

    def start_from(self, short: Floats) -> None:
        """Let the years that are most `short[year, target]` fail."""
        self._now = self._firmly(self._promise(short))

    def start_gently(self, short: Floats, *, tilted: bool = False) -> None:
        """Raise the charge by degrees, choosing the years anew at each. A tilt favours some districts at random."""
        area, tilt = self._dry.design.area, np.zeros(len(self._dry.gain))
        tilt[area] = tilted * _TILT * np.abs(self._dry.gain[area]) * self._random.normal(size=len(area))
        for penalty in _GENTLE:
            if trial := self._try(self._promise(short), penalty, tilt):
                short = trial.short
        self.start_from(short)

    def shake(self) -> None:
        """Leave the best plan so far for another of a different shape."""
        if self._best:
            self.start_gently(self._best.short, tilted=True)

    def keep(self, promised: Flags) -> None:
        self._now = self._firmly(promised)

    def improve(self, patience: int, most: int, is_enough: Callable[[float], bool]) -> None:
        """Swap until `patience` swaps in a row have gained nothing, `most` have been tried, or a value `is_enough`."""
        idle = 0
        for _ in range(most):
            now = self._now
            if now is None or idle >= patience or (now.meets and is_enough(now.draft.value)):
                return
            trial = self._swapped(now)
            idle = 0 if trial and trial.merit > now.merit + _GAIN else idle + 1
            self._now = trial if trial and trial.merit > now.merit - _GAIN / 10 else now

    def _swapped(self, now: _Trial) -> _Trial | None:
        random, promised = self._random, now.draft.promised
        price = np.where(promised & (now.price > _GAIN), now.price, 0.0)
        who = random.random(promised.shape[1]) < random.choice([0.3, 0.6, 1.0])
        price *= (who if price[:, who].any() else 1) * random.lognormal(0, _CHANCE_OF_PRICE, price.shape)
        freed = (price > 0) & ((-price).argsort(axis=0).argsort(axis=0) < random.integers(1, _MOST_FREED + 1))
        if not freed.any() or not (loose := self._try(promised & ~freed, self._penalty)):
            return None
        # A freed year is the one that only just held the design back, so it would often be promised again at once.
        short = loose.short * random.lognormal(0, _CHANCE_OF_LACK, price.shape) + freed * 10 * random.integers(2)
        following = self._promise(short, loose.price)
        return None if (following == promised).all() else self._try(following, self._penalty)

    def _promise(self, short: Floats, price: Floats | None = None) -> Flags:
        """All but the shortest years that may fail. Any failures to spare go to the dearest years, or the driest."""
        order = np.lexsort((np.zeros_like(short) if price is None else -price, -short), axis=0)
        promised = np.empty(short.shape, dtype=bool)
        np.put_along_axis(promised, order, self._dry.basin.years.probability[order].cumsum(axis=0) > self._failing, 0)
        return promised

    def _firmly(self, promised: Flags) -> _Trial | None:
        """The charge is raised if that is what it takes. If that does not do it either, the years are at fault."""
        first = self._try(promised, self._penalty)
        for factor in RAISES[1:] if first and not first.meets else ():
            penalty = factor * first_penalty(self._dry.basin)
            if penalty > self._penalty and (firmer := self._try(promised, penalty)) and firmer.meets:
                self._penalty = penalty
                return firmer
        return first

    def _try(self, promised: Flags, penalty: float, tilt: Floats | float = 0.0) -> _Trial | None:
        dry, lazy = self._dry, self._lazy
        charges = dry.lacking.T @ (penalty * promised[:, dry.target]).ravel()
        lazy.set_gain(dry.gain + tilt - charges)
        if lazy.solve() is not Outcome.OPTIMAL:
            return None
        area, lack = dry.design.crop_areas(lazy.values)[dry.crop], dry.lack(lazy.values)
        lack *= lack > np.maximum((1 - FULL) / 2 * area, _NOTHING)
        short = dry.by_target(lack) / np.maximum(dry.by_target(area), _NOTHING)
        price = dry.by_target(dry.lack(np.maximum(lazy.reduced + charges, 0.0)) * area)
        draft = Draft(float(dry.gain @ lazy.values) / dry.whole.weight, promised, lazy.values)
        is_kept = not (promised & (short > 0)).any()
        meets = is_kept and bool((dry.basin.years.probability @ ~promised <= self._failing).all())
        trial = _Trial(draft, meets, lazy.objective / dry.whole.weight, short, price)
        if meets and (self._best is None or draft.value > self._best.draft.value):
            self._best = trial
            self._offer(draft)
        return trial
