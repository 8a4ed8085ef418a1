"""Find good plans by local search: enforce each target in some years, design for that, and swap years.

A shortfall in an enforced year pays a penalty, and is not forbidden, so there is always a design, and its duals say
which years hold it back. A swap frees a few of those and designs again; each target is then enforced in the years in
which it went least short. Chance decides among near equals, from a fixed seed, so a study always gives the same plan.

By hand: a farm on four years of 100, 200, 300 and 400 may fail once, and all but the second are enforced. Only the
first has a price, as it holds the farm to 100. Freed of it, the farm grows to 300, and goes shorter in the first year
than in the second. So the second is enforced instead, and the farm ends at 200.
"""

from collections.abc import Callable

import numpy as np

from doab.arrays import Flags, Floats, Indices, frozen
from doab.model.accounts import FULL
from doab.model.chance import may_fail
from doab.solving.build_choices import Limits
from doab.solving.chance.enforcement import RAISES, first_penalty
from doab.solving.chance.generation import GeneratedLP
from doab.solving.chance.incumbent import Candidate
from doab.solving.chance.shortfall_form import ShortfallForm
from doab.solving.highs import Outcome

_GENTLE = (0.2, 0.6, 2.0, 6.0)
"""Penalties, in a crop's typical turnover, under which a design shrinks by degrees while it chooses its years."""
_NOTHING = 1e-10
"""An area that lacks no more than this lacks nothing."""
_NO_GAIN = 1e-9

# These were tuned on real records. They change how soon a good plan is found, and never what is proven.
_MOST_FREED, _SHARES_OF_TARGETS = 3, (0.3, 0.6, 1.0)
_CHANCE_OF_PRICE, _CHANCE_OF_LACK, _CHANCE_OF_PRESS = 0.5, 0.3, 1.0
_PRESSING, _PRESSES, _LEAST_SHORT = 0.7, (0.3, 1.0, 3.0), 0.03
_BOLDNESS = 0.003


@frozen
class _Trial:
    """The best design for some enforced years. `merit` is its objective less the penalties.

    By [year, target], `short` is the share of the area that lacks water, and `price` what freeing the year gains.
    """

    candidate: Candidate
    meets: bool
    merit: float
    short: Floats
    price: Floats


class LocalSearch:
    """Each plan that meets the targets goes to `offer`. The designs stay within `limits`."""

    def __init__(
        self,
        form: ShortfallForm,
        likely: tuple[Flags, Flags],
        limits: Limits,
        offer: Callable[[Candidate], None],
        seed: int = 0,
    ) -> None:
        self._form, self._lp, self.offer = form, GeneratedLP(form, *likely), offer
        self._failing, self._penalty = may_fail(form.basin), first_penalty(form.basin)
        self._random = np.random.default_rng(seed)
        self._now: _Trial | None = None
        self._best: _Trial | None = None
        self.limit_to(limits)

    def limit_to(self, limits: Limits) -> None:
        self._lp.set_bounds(np.arange(len(limits[0])), *limits)

    def start_from(self, short: Floats) -> None:
        """Let the years that are most `short[year, target]` fail."""
        self._now = self._firmly(self._enforce(short))

    def start_gently(self, short: Floats) -> None:
        """Raise the penalty by degrees, choosing the years anew at each."""
        for penalty in _GENTLE:
            if trial := self._try(self._enforce(short), penalty):
                short = trial.short
        self.start_from(short)

    def keep(self, enforced: Flags) -> None:
        self._now = self._firmly(enforced)

    def improve(self, swaps: int, should_stop: Callable[[], bool], *, is_bold: bool = False) -> None:
        """Try so many swaps. A bold search also takes some that lose a little, as simulated annealing does."""
        for left in range(swaps, 0, -1):
            now = self._now
            if now is None or should_stop() or not (now.price[now.candidate.enforced] > _NO_GAIN).any():
                break
            risked = (_BOLDNESS if is_bold else 0.0) * abs(now.merit) * left / swaps * self._random.exponential()
            trial = self._swapped(now)
            self._now = trial if trial and trial.merit > now.merit - risked - _NO_GAIN else now
        if is_bold and self._best:
            self._now = self._best

    def _swapped(self, now: _Trial) -> _Trial | None:
        random, enforced = self._random, now.candidate.enforced

        def by_chance(spread: float) -> Floats:
            return random.lognormal(0, spread, enforced.shape)

        # Free the dearest years of some of the targets.
        price = np.where(enforced & (now.price > _NO_GAIN), now.price, 0.0)
        who = random.random(enforced.shape[1]) < random.choice(_SHARES_OF_TARGETS)
        price *= (who if price[:, who].any() else 1) * by_chance(_CHANCE_OF_PRICE)
        freed = (price > 0) & (_ranks(-price) < random.integers(1, _MOST_FREED + 1))

        # Press lightly on a few of their failing years, to see which could pass their shortage to another target.
        may_give = ~enforced & freed.any(axis=0) & (random.random() < _PRESSING)
        ease = np.where(may_give, (now.short + _LEAST_SHORT) * by_chance(_CHANCE_OF_PRESS), np.inf)
        pressed = may_give & (_ranks(ease) <= 2 * freed.sum(axis=0))
        press = pressed * random.choice(_PRESSES) * by_chance(_CHANCE_OF_LACK)
        if not (loose := self._try(enforced & ~freed, self._penalty, press)):
            return None

        # A freed year only just held the design back, so half the time it is kept from being enforced again.
        short = loose.short * by_chance(_CHANCE_OF_LACK) + freed * 10 * random.integers(2)
        following = self._enforce(short, loose.price)
        return None if (following == enforced).all() else self._try(following, self._penalty)

    def _enforce(self, short: Floats, price: Floats | None = None) -> Flags:
        """Enforce all but the shortest years that may fail. Failures to spare go to the dearest, or the driest."""
        order = np.lexsort((np.zeros_like(short) if price is None else -price, -short), axis=0)
        enforced = np.empty(short.shape, dtype=bool)
        np.put_along_axis(enforced, order, self._form.basin.years.probability[order].cumsum(axis=0) > self._failing, 0)
        return enforced

    def _firmly(self, enforced: Flags) -> _Trial | None:
        """Try these years, with a higher penalty if that is what it takes to serve them."""
        first = self._try(enforced, self._penalty)
        for factor in RAISES[1:] if first and not first.meets else ():
            penalty = factor * first_penalty(self._form.basin)
            if penalty > self._penalty and (firmer := self._try(enforced, penalty)) and firmer.meets:
                self._penalty = penalty
                return firmer
        return first

    def _try(self, enforced: Flags, penalty: float, press: Floats | float = 0.0) -> _Trial | None:
        form, lp = self._form, self._lp
        charges = form.lacking.T @ (penalty * enforced + press)[:, form.target].ravel()
        lp.set_gain(form.objective - charges)
        if lp.solve() is not Outcome.OPTIMAL:
            return None
        area, lack = form.sizes(lp.values), form.lack(lp.values)
        lack *= lack > np.maximum((1 - FULL) / 2 * area, _NOTHING)
        short = form.by_target(lack) / np.maximum(form.by_target(area), _NOTHING)
        price = form.by_target(form.lack(np.maximum(lp.reduced + charges, 0.0)) * area)
        candidate = Candidate(float(form.objective @ lp.values) / form.extensive.weight, enforced, lp.values)
        is_kept = not (enforced & (short > 0)).any()
        meets = is_kept and bool((form.basin.years.probability @ ~enforced <= self._failing).all())
        trial = _Trial(candidate, meets, lp.objective / form.extensive.weight, short, price)
        if meets and (self._best is None or candidate.value > self._best.candidate.value):
            self._best = trial
            self.offer(candidate)
        return trial


def _ranks(amounts: Floats) -> Indices:
    """Each year's place among its target's, from 0 for the least."""
    return amounts.argsort(axis=0, kind="stable").argsort(axis=0)
