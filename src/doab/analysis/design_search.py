"""Search for a design and a rule that hold without foresight, on a record: simulation-based optimisation.

The search starts from the design of `solve`, and judges each change by a trial on recorded and synthetic years.

1. **It meets the requirements**, which are the targets and the mean demands. It tunes the rule's prices. A district
   that still misses its target is made smaller. For anything else that is missed, a solve with foresight is asked for
   so much more than the study asks.
2. **It improves the objective** by a pattern search: a move at a time, keeping what meets the requirements and earns
   more. In both steps, a mix of earlier trials is tried first wherever it should beat them all.
3. **It confirms the best** on the record, by the cross-validation of `simulate`. If that misses a requirement, it goes
   back to the first step with a wider margin.

The work is counted in trials, never in seconds, so a seed gives one result on any number of workers.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from doab.analysis.design_moves import asking_more, can_be_mixed, charged_for_losses, mixed, repriced, scaled
from doab.analysis.trial_ranking import Ranking
from doab.analysis.trials import Trial, TrialYears, is_missed
from doab.arrays import Flags, Floats, Indices, frozen
from doab.errors import InfeasibleError, LimitError, UnboundedError
from doab.operating.accounts import accounts_of
from doab.operating.records import OperatingRule
from doab.operating.rolling_horizon import RollingHorizon
from doab.operating.runs import Learner, Replay, run_record
from doab.operating.scheme import scheme_of
from doab.operating.stored_rule import prices_of, settings_of, stored_rule
from doab.plan.design import FixedDesign, design_of
from doab.plan.solve import Solution, SolveOptions, solve_study
from doab.solving.clock import Clock, running_clock
from doab.solving.workers.local import Threads
from doab.study.study import Study

Move = Callable[[Trial], tuple[FixedDesign, OperatingRule]]
_TRIALS, _WORK = (5, 10), 80_000
"""The fewest and the most trials. Between them, as many as make this much work, counted as in `TrialYears`."""
_ROUNDS, _REPAIRS = 6, 2
"""The most trials spent on meeting the requirements at a time, and the most times that a confirmation may fail."""
_CLEARLY = 1.645
"""A design takes the place of the one made with foresight if it earns more by so many standard errors."""
_RESPONSE = 0.6
"""A district that is made 1% smaller is taken to gain so many points of reliability. Most gain more, and a step that
goes too far does no harm: a mix comes back from it."""
_THIN = 0.4
"""A margin that lacks more than this share of the safe one is worth a trial."""
_DRIER = 0.93
"""Where asking for more reliability is not enough, the design is made for this share of the rivers' flow."""


@frozen
class Confirmed:
    """A design and a rule, and the record as they ran it. `margins` are as for a `Trial`."""

    design: FixedDesign
    rule: OperatingRule
    replay: Replay
    margins: Floats
    objective: float


@frozen
class Found:
    """The `best` that a search found, the `first` that it started from, and the best's trial on `unseen` years."""

    best: Confirmed
    first: Confirmed
    unseen: Trial | None = None
    trials: int = 0
    trial_years: int = 0
    is_stopped: bool = False


def search_design(study: Study, plan: Solution, seed: int, options: SolveOptions, needed: Clock) -> Found:
    """Search from the design of a plan made with foresight. If the time runs out, the best so far is kept.

    There is none until that design has been run once, which goes by the clock for work that is `needed`.
    """
    clock, began = options.clock, options.clock.seconds
    first = _confirm(study, design_of(plan.record), OperatingRule(seed=seed), replace(options, clock=needed))
    # Enough time is kept back to confirm the best trial.
    trying, search = clock.for_a_step(sooner=1.3 * (clock.seconds - began)), None
    try:
        with trying.running():
            if trying.is_up():
                return Found(first, first, is_stopped=True)
            search = _Search(study, plan, first, options)
            return search.run()
    except LimitError:
        return search.stopped() if search else Found(first, first, is_stopped=True)


def solve_alone(study: Study, options: SolveOptions) -> Solution:
    """A good plan with foresight, with no proof for its targets. One worker makes it the same on any machine."""
    workers = Threads(1)
    try:
        return solve_study(study, SolveOptions(workers, options.clock, marginals=False, exact_targets=False))
    finally:
        workers.close()


def _first_rule(study: Study, plan: Solution, seed: int) -> OperatingRule:
    """The prices that `simulate` would put on the targets, and the plan's marginal costs of the mean demands."""
    scheme = scheme_of(study, design_of(plan.record))
    rule = stored_rule(RollingHorizon(scheme, np.arange(len(scheme)), seed, None).prices, scheme, seed)
    costs = {row.crop: row.marginal_cost or 0.0 for row in plan.record.demands if row.rule == "mean"}
    return replace(rule, demands=[replace(row, price=float(f"{costs[row.crop]:.3g}")) for row in rule.demands])


def _confirm(study: Study, design: FixedDesign, rule: OperatingRule, options: SolveOptions) -> Confirmed:
    """Run the record as `simulate` does."""
    scheme = scheme_of(study, design)
    options.clock.report("running the record")
    with options.clock.running():
        replay = run_record(Learner(scheme, rule.seed, settings_of(rule, scheme, 0)[0]), options)
    whole = Trial(design, rule, accounts_of(replay.year, scheme.basin, replay.values), len(scheme))
    return Confirmed(design, rule, replay, whole.margins[0], float(whole.worth.mean()))


class _Search:
    """The state of a search. Prices and design vectors are in the units of the study's open `_scheme`."""

    def __init__(self, study: Study, plan: Solution, first: Confirmed, options: SolveOptions) -> None:
        self._study, self._plan, self._options, self._scheme = study, plan, options, scheme_of(study)
        self._years = years = TrialYears(study, first.rule.seed, options.workers)
        self._most = int(np.clip(_WORK / years.work_a_year / (len(years.recorded) + len(years.synthetic)), *_TRIALS))
        self._confirmed, self._trials, self._spent = [first], list[Trial](), 0
        self._layout, self._targets = self._scheme.basin.layout, self._scheme.basin.targets
        self._ranking, self._has_requirements = Ranking(self._scheme.basin, len(study.flows)), len(first.margins) > 0
        self._asked, self._flow = 0 * first.margins, 1.0

    def run(self) -> Found:
        design, rule = self._confirmed[0].design, _first_rule(self._study, self._plan, self._confirmed[0].rule.seed)
        if rule.targets:
            self._options.clock.report("pricing the targets")
            rule, self._spent = self._years.tuned(design, rule), 1
        self._try(design, rule)
        self._meet_requirements(_ROUNDS)
        self._improve()
        for repairs in range(_REPAIRS + 1):
            trial = self._chosen()
            margins = self._confirm(trial).margins
            if not is_missed(margins).any() or repairs == _REPAIRS or self._ranking.shortfall(trial)[0]:
                break
            self._ranking.bias = np.where(is_missed(margins), trial.margins[0] - margins, self._ranking.bias)
            self._meet_requirements(_ROUNDS // 2)
        found = self._found()
        if not len(self._years.unseen):
            return found
        self._options.clock.report("trying the design on unseen years")
        return replace(found, unseen=self._years.run(found.best.design, found.best.rule, unseen=True))

    def stopped(self) -> Found:
        """What has been found so far, with the best trial confirmed if there is still time for that."""
        with suppress(LimitError):
            if self._trials:
                self._confirm(self._chosen())
        return replace(self._found(), is_stopped=True)

    def _found(self) -> Found:
        """The best is the latest confirmed of those that miss the requirements by least; with none, the richest."""
        best = max(reversed(self._confirmed), key=lambda its: round(np.minimum(its.margins, 0.0).sum(), 8))
        if not self._has_requirements:
            best = max(self._confirmed, key=lambda its: its.objective)
        return Found(best, self._confirmed[0], None, len(self._trials), len(self._years.synthetic))

    def _confirm(self, trial: Trial) -> Confirmed:
        known = (its for its in self._confirmed if (its.design, its.rule) == (trial.design, trial.rule))
        options = replace(self._options, clock=self._options.clock.outlasting_a_stop())
        self._confirmed.append(next(known, None) or _confirm(self._study, trial.design, trial.rule, options))
        return self._confirmed[-1]

    def _try(self, design: FixedDesign, rule: OperatingRule) -> Trial:
        for trial in self._trials:
            if (trial.design, trial.rule) == (design, rule):
                return trial
        clock = self._options.clock
        left = clock.seconds / (self._spent + 1) * (max(self._most - self._spent, 0) + 2)
        clock.report(f"trying design {len(self._trials) + 1}", seconds_left=left)
        self._trials.append(self._years.run(design, rule))
        self._spent += 1
        return self._trials[-1]

    @property
    def _best(self) -> Trial:
        return self._ranking.in_order(self._trials)[0]

    def _chosen(self) -> Trial:
        """The best trial, if it is clearly better than the design made with foresight; and so too for its rule."""
        first = self._trials[0]
        kept = next(its for its in self._ranking.in_order(self._trials) if its.design == first.design)
        if self._is_clearly_better(self._best, kept):
            return self._best
        return kept if self._has_requirements or self._is_clearly_better(kept, first) else first

    def _is_clearly_better(self, trial: Trial, other: Trial) -> bool:
        """Whether it earns more beyond doubt, misses the requirements by less, or has fewer thin margins."""
        gain = trial.worth - other.worth
        is_clear = len(self._years.synthetic) > 0 and gain.mean() > _CLEARLY * gain.std() / np.sqrt(len(gain))
        is_safer = self._thin(other).sum() > self._thin(trial).sum()
        return bool(is_clear or is_safer or self._ranking.shortfall(trial) < self._ranking.shortfall(other))

    def _thin(self, trial: Trial) -> Flags:
        """[requirement]: those that are missed, and the targets that lack much of their safe margin."""
        margins = self._ranking.margins(trial)
        is_thin = is_missed(margins)
        is_thin[: len(self._targets)] |= self._ranking.lack_of_safety(margins) > _THIN
        return is_thin

    def _try_a_mix(self) -> Trial | None:
        """Try the best mix of the trials so far, if any should beat them all. It takes the latest one's rule."""
        weights = self._ranking.next_mix(self._trials, can_be_mixed(self._scheme, self._trials))
        if weights is None:
            return None
        return self._try(mixed(self._scheme, self._trials, weights), self._trials[np.flatnonzero(weights)[-1]].rule)

    def _meet_requirements(self, rounds: int) -> None:
        """Change the design and raise the prices for what the latest trial misses, until one misses nothing.

        `gains` is the share of each miss that the last change made up. Where that is small, other means are tried.
        """
        trial, gains = self._best, np.ones(len(self._asked))
        for _ in range(rounds):
            if not any(self._ranking.shortfall(self._best)):
                return
            if self._try_a_mix():
                continue
            margins = self._ranking.margins(trial)
            missed = is_missed(margins)
            design = self._smaller(trial, missed) if (gains > 0).all() else None
            design = design or self._asked_for_more(margins) or trial.design
            # A price that is not low is raised only at need, since it may be balanced against another target's.
            prices = prices_of(trial.rule, self._scheme)
            is_raised = (prices.targets < 0.5) | (gains[: len(self._targets)] < 0.5) | (design == trial.design)
            steps = np.append(np.where(is_raised, 5.0, 1.0), np.full(len(prices.demands), 1.5))
            trial = self._try(design, repriced(self._scheme, trial.rule, np.where(missed, steps, 1.0)))
            left = self._ranking.margins(trial)
            gains = np.where(missed & is_missed(left), 1 - left / np.minimum(margins, -1e-9), 1.0)

    def _smaller(self, trial: Trial, missed: Flags) -> FixedDesign | None:
        """The design with less land where targets are missed. None unless that can serve for all that is missed."""
        basin, count = self._scheme.basin, len(self._targets)
        if missed[count:].any() or self._targets.covers_town[missed[:count]].any():
            return None
        districts = basin.crops.district[self._targets.covers[missed[:count]].argmax(axis=1)]
        factors = np.ones(len(basin.districts))
        lacking = (self._ranking.safe - self._ranking.margins(trial))[missed]
        np.minimum.at(factors, districts, np.exp(-lacking / _RESPONSE).clip(0.75))
        design = scaled(self._scheme, trial.design, self._layout.area, factors)
        names = (basin.districts.names[district] for district in districts)
        return design if all(design.areas[name] < trial.design.areas[name] * (1 - 1e-9) for name in names) else None

    def _asked_for_more(self, margins: Floats) -> FixedDesign | None:
        """The design with foresight that is asked for more by what these margins lack, or for drier rivers."""
        count, missed = len(self._targets), is_missed(margins)
        if (missed[:count] & (self._targets.reliability + self._asked[:count] >= 1)).any() or self._asked.max() > 0.15:
            self._flow *= _DRIER
        self._asked += np.where(missed, self._ranking.safe - margins, 0.0)
        design = self._proposal(asking_more(self._years.to_choose_on(), self._scheme, self._asked, self._flow))
        if design is None:
            self._asked, self._flow = self._asked / 2, np.sqrt(self._flow)
        return design

    def _proposal(self, study: Study) -> FixedDesign | None:
        """The best design with foresight for a changed study, if it has one."""
        self._spent += bool(study.targets)
        try:
            return design_of(solve_alone(study, replace(self._options, clock=running_clock())).record)
        except (InfeasibleError, UnboundedError, LimitError):
            if running_clock().is_up():
                raise
            return None

    def _improve(self) -> None:
        """Make each move, and once more if it helps. Go round again while any does."""
        began = None
        while self._best is not began:
            began = self._best
            for move in self._moves():
                for _ in range(2):
                    if self._spent < self._most:
                        self._try_a_mix()
                    best = self._best
                    if self._spent >= self._most or self._try(*move(best)) is best or self._best is best:
                        break
            if self._spent <= self._most:
                self._try_a_mix()

    def _moves(self) -> Iterator[Move]:
        """The moves of the pattern search, the likeliest first. The opposite of one that helped is left out."""
        basin, layout = self._scheme.basin, self._layout
        is_town_short = len(basin.reservoirs) > 0 and self._best.accounts.operations.short.any()
        if is_town_short:
            yield lambda trial: (trial.design, replace(trial.rule, town_weight=2 * trial.rule.town_weight))
        if self._has_requirements:
            yield self._pressed_harder
            # These two mend the latest trial, though it be worse: higher prices often cost one target its place.
            yield lambda _: self._thinnest_first(self._trials[-1])
            yield lambda _: self._made_safer(self._trials[-1])
            yield self._made_safer
        elif self._best.design == self._trials[0].design and len(basin.districts) and not is_town_short:
            charged = self._proposal(charged_for_losses(self._study, self._plan, self._best))
            yield lambda trial: (charged or trial.design, trial.rule)
        for places, factors in (
            (layout.area, (0.92, 1.05)),
            (layout.added[basin.works.stores[layout.sized]], (1.15, 0.9)),
        ):
            before = self._best
            for factor in factors:
                if self._best is before:
                    yield partial(self._resized, places, factor)
        yield self._pressed_less

    def _pressed_harder(self, trial: Trial) -> tuple[FixedDesign, OperatingRule]:
        """Raise the targets' prices alike, if any margin is thin; or a lone target's, to afford it more land."""
        count = len(self._targets)
        return self._raised(trial, np.full(count, self._thin(trial)[:count].any() or count == 1))

    def _thinnest_first(self, trial: Trial) -> tuple[FixedDesign, OperatingRule]:
        """Raise the price of the target with the thinnest margin, which may put it before those that compete."""
        lack = self._ranking.lack_of_safety(self._ranking.margins(trial))
        return self._raised(trial, (lack == lack.max(initial=0.0)) & (lack > _THIN))

    def _raised(self, trial: Trial, is_raised: Flags) -> tuple[FixedDesign, OperatingRule]:
        factors = np.append(np.where(is_raised, 4.0, 1.0), np.ones(len(trial.rule.demands)))
        return trial.design, repriced(self._scheme, trial.rule, factors)

    def _made_safer(self, trial: Trial) -> tuple[FixedDesign, OperatingRule]:
        """Equip less land where margins are thin."""
        return self._smaller(trial, self._thin(trial)) or trial.design, trial.rule

    def _pressed_less(self, trial: Trial) -> tuple[FixedDesign, OperatingRule]:
        """Lower the targets' prices alike, which keeps the order of those that compete; and those of ample demands."""
        is_ample = (self._ranking.margins(trial) > 2 * self._ranking.safe)[len(self._targets) :]
        factors = np.append(np.full(len(self._targets), 0.3), np.where(is_ample, 0.8, 1.0))
        return trial.design, repriced(self._scheme, trial.rule, factors)

    def _resized(self, places: Indices, factor: float, trial: Trial) -> tuple[FixedDesign, OperatingRule]:
        """Scale some sizes. Land that is hardly ever short of water is not cut, unless a town goes short."""
        is_poorer = any(its.score > trial.score and its.design != trial.design for its in self._trials)
        if factor < 1 and self._has_requirements and is_poorer and places is self._layout.area:
            # More land than this is already known to earn more.
            return trial.design, trial.rule
        full, by_district = trial.accounts.full, self._scheme.basin.crops.by_district
        if factor < 1 and not trial.accounts.operations.short.any():
            places = np.setdiff1d(places, np.flatnonzero([full[crops].mean() > 0.95 for crops in by_district]))
        return scaled(self._scheme, trial.design, places, factor), trial.rule
