"""The rounds of Benders decomposition, with a trust region.

Each round solves the subproblems, one for each year, at a trial design. Their duals give optimality cuts: planes that
lie above the expected recourse Φ. The master's best design under all the cuts is the next trial, and the cuts' highest
point bounds the optimum. Where water is carried over, "the design" here has the linking variables after it.
"""

import numpy as np

from doab.arrays import Floats
from doab.model.linking import LinkingVariables, first_penalty
from doab.solving.benders.master import Master, Proposal
from doab.solving.benders.shard import Shard
from doab.solving.build_choices import Limits
from doab.solving.clock import Clock, StoppedError, relative_gap
from doab.solving.exchange import Cuts, Margins, Optimum, Perturbation, Point
from doab.solving.highs import Solver
from doab.solving.shares import best_shares
from doab.solving.workers.local import Shards

EXACT = 2e-13
"""At this gap the design is the corner itself, so that a crop that the optimum just fills is full."""
WIDEST = 1e4
_ELASTIC_SLACK = 1e-9
"""The linking variables count as kept if all the years together miss them by no more than this."""
_HIGHEST_PENALTY = 1e4
"""What is still missed at this multiple of the first penalty is out of reach. Steeper cuts would defeat HiGHS."""
_LINKING_REACH = 0.3
"""How far linking variables may move in the first round from a start that lacks them, in typical sizes."""
_SLOW_ROUND, _TO_SPARE = 0.1, 3.0
"""If a round takes so many seconds, operating the plan is timed on a sample; and that time is taken so many times."""


class Benders:
    """The state of a search. The incumbent `best` is worth `value`, and no design within the limits beats `bound`.

    At first a size may grow though its choice is no, which is a relaxation: `limit_to` settles that. `is_feasible` says
    whether `best` meets the mean demands and keeps to its linking variables. If not, `penalty_paid` is what it pays.
    A search that `is_final` ends soon enough for its plan to be operated in time.
    """

    def __init__(self, shards: Shards, clock: Clock, stage: str, *, is_final: bool = False) -> None:
        self._shards, self.clock, self._stage = shards, clock, stage
        self._basin = basin = shards.basin
        self._design = design = basin.layout
        self._linking_variables = linking_variables = LinkingVariables(basin)
        self._master = Master(basin, linking_variables)
        self._typical = np.append(design.typical, np.ones(len(linking_variables.first)))
        self._extra: Floats | None = None
        self._final_clock = clock if is_final and clock.limit < np.inf else None
        self.rounds, self.is_feasible, self.penalty_paid = 0, True, 0.0
        self.reset_penalty()
        self.limit_to((design.lower, design.upper))
        first = np.clip(design.typical / 2, design.lower, design.upper)
        district = basin.crops.district[design.chosen]
        first[design.crop_area] = best_shares(basin, np.zeros(len(district))) * first[district]
        self.start_at(first, np.zeros(len(basin.mean_demands)), 0.5)

    def limit_to(self, limits: Limits) -> None:
        linking = self._linking_variables
        self._limits = np.append(limits[0], linking.lower), np.append(limits[1], linking.upper)
        # Their rows set the openings. In the relaxation a lake has no silt, and so may open above their bounds.
        self._limits[1][linking.openings] = np.inf

    def start_at(self, start: Floats, multiplier: Floats, radius: float) -> None:
        """Begin anew at `start`, which may lack linking variables. `radius` is about how far off it is, as a share."""
        layout, basin = self._design, self._basin
        # Linking variables that are not given may be far off, however near the design is.
        self._typical[layout.size :] = max(_LINKING_REACH / radius, 1.0) if len(start) == layout.size else 1.0
        start = (
            self._linking_variables.joined(start, None) if len(start) == layout.size else start[: len(self._typical)]
        )
        best, district = np.clip(start, *self._limits), basin.crops.district[layout.chosen]
        best[layout.built] = self._limits[0][layout.built]
        best[layout.addition] = np.maximum(best[layout.addition], layout.least * best[layout.built])
        best[layout.extension] = layout.completed(best[: layout.size])[layout.extension]
        if len(district):
            # Crops are shared out anew where the area has moved, or where they came from a basin with other shares.
            moved = (best[district] != start[district]) | self._master.broken_districts(best)[district]
            if moved.any():
                shares = best_shares(basin, start[layout.crop_area])
                best[layout.crop_area[moved]] = (shares * best[district])[moved]
        self.multiplier, self._radius = multiplier, radius
        self.best = self._decisions(self._point(best, multiplier))
        self.value, self.bound, self._predicted = -np.inf, np.inf, np.inf

    def run(self, goal: float, to_beat: float = -np.inf, until: float = np.inf) -> bool:
        """Go on until the gap is within `goal` or the bound is below `to_beat`, and say so.

        False if the time is up first, or the clock has passed the second `until`.
        """
        trial, idle, least_gap = self._point(self.best, self.multiplier), 0, np.inf
        while True:
            try:
                following = self._round(trial, goal)
            except StoppedError:
                if self.value == -np.inf:
                    raise
                return False
            gap = relative_gap(self.value, self.bound)
            self.clock.report(self._stage, self.rounds, gap, max(goal, 1e-10))
            idle, least_gap = (0, gap) if gap < 0.9 * least_gap else (idle + 1, least_gap)
            steps = np.append(
                self._decisions(following) - self._decisions(trial), following.multiplier - trial.multiplier
            )
            # Rounding can keep the last digits of the gap from closing.
            is_stuck = gap < 1e-7 and (np.abs(steps).max(initial=0) < 1e-13 or idle > (8 if gap < 1e-10 else 40))
            if gap <= goal or is_stuck or self.bound <= to_beat:
                return True
            if self.clock.is_up() or self.clock.seconds > until or idle > 200 + 10 * self._design.size:
                return False
            trial = following

    def reset_penalty(self) -> None:
        """Go back to the first penalty. Cuts found at any penalty lie above Φ, so they may stay."""
        self.max_multiplier = np.full(len(self._basin.mean_demands), 100.0)
        self.penalty = first_penalty(self._basin) if self._basin.carries_over else 0.0

    def raise_penalty(self) -> bool:
        """Raise the penalty on what `best` misses. False if it is already so high that that must be out of reach."""
        if self.penalty > _HIGHEST_PENALTY * first_penalty(self._basin):
            return False
        self.penalty *= 8
        # The cuts and the bound found at a lower penalty still hold.
        self.value, self._predicted = -np.inf, np.inf
        return True

    def optimum(self, finished: bool) -> Optimum:
        best = self._point(self.best, self.multiplier)
        margins = self.margins()
        return Optimum(
            best.design,
            self.multiplier,
            self.value,
            self.bound,
            finished,
            self.rounds,
            margins,
            self.perturbed,
            self.least_design,
            best.linking,
        )

    def mip_master(self) -> Solver:
        """The master as a mixed-integer programme, free to choose what to build."""
        wide = WIDEST * self._sizes()
        lower, upper = (
            np.append(self._design.lower, self._linking_variables.lower),
            np.append(self._design.upper, self._linking_variables.upper),
        )
        return self._master.mip_master((np.maximum(lower, self.best - wide), np.minimum(upper, self.best + wide)))

    @property
    def scale(self) -> float:
        return self._master.scale

    def margins(self) -> Margins:
        return self._master.margins()

    def least_design(self, size: Floats) -> Floats:
        """Of the designs nearby that the cuts allow to be as good, the one of least `size` · design."""
        return self._master.least_design(size, self._box(max(self._radius, 0.1)))

    def perturbed(self, perturbation: Perturbation) -> Margins:
        """Solve again after a small change, and give the slopes there."""
        design, multiplier, (lower, upper) = self.best, self.multiplier, self._limits
        start, self._limits, self._extra = design.copy(), (lower.copy(), upper.copy()), perturbation.extra
        if perturbation.design is not None:
            held, crops = perturbation.districts, self._design.crop_area
            start[: self._design.size] = perturbation.design
            self._limits[0][held] = self._limits[1][held] = start[held]
            self._limits[1][crops] = np.maximum(upper[crops], 2 * start[crops])
        self._master.set_extra_flow(perturbation.extra)
        self._stage = "pricing water and land"
        self.start_at(start, multiplier, 1e-4)
        if perturbation.extra is not None and not len(multiplier):
            # The cuts in hand mostly tell where the design moves to, and then one round is enough to prove it.
            self.start_at(self._propose(self._radius).design, multiplier, 1e-4)
        self.run(EXACT)
        self.best, self.multiplier, self._limits = design, multiplier, (lower, upper)
        return self.margins()

    def _round(self, trial: Point, goal: float) -> Point:
        """Solve the subproblems and then the master. Once there is an incumbent, the time may run out at any point."""
        is_first, clock, began = self.value == -np.inf, self.clock, self.clock.seconds
        with self.clock.running(strict=not is_first):
            cuts = Cuts.join(self._shards.map(Shard.cuts, trial))
        self.rounds += 1
        # How long operating takes depends on the design, so it is timed again in rounds 2, 4, 8 and so on.
        is_due = self.rounds.bit_count() == 1 and clock.seconds - began > _SLOW_ROUND and not clock.is_up()
        if self._final_clock and is_due:
            with clock.running():
                seconds = max(self._shards.map(Shard.seconds_to_operate, trial))
            self.clock = self._final_clock.leaving(_TO_SPARE * seconds)
        # Without the first master there would be no bound, so it may have half of the overtime.
        clock = clock.overtime().within((clock.left + clock.overtime().left) / 2) if is_first else self.clock
        with clock.running(strict=True):
            return self._next(trial, cuts, goal)

    def _next(self, trial: Point, cuts: Cuts, goal: float) -> Point:
        """Take in a round, and give the point to try next."""
        self._master.add(trial, cuts)
        value, tried = float(cuts.value.sum()), self._decisions(trial)
        if -np.inf < self.value < self._predicted:
            # Trust the cuts further after a full step that bore them out, and less after one that lost.
            kept = (value - self.value) / (self._predicted - self.value)
            step = float(np.max(np.abs(tried - self.best) / self._sizes(), initial=0.0))
            if kept > 0.5 and step > 0.99 * self._radius:
                self._radius = min(2 * self._radius, 4.0)
            elif kept < -0.3:
                self._radius = max(min(self._radius, step) / min(1.5 - kept / 2, 3), 1e-7)
        if value > self.value - 1e-15 * abs(value):
            self.best, self.value = tried, value
            missed = 0.0 if trial.linking is None else -float(cuts.production[0])
            self.is_feasible, self.penalty_paid = (
                missed * len(self._basin.years) <= _ELASTIC_SLACK,
                self.penalty * missed,
            )
        proposal = self._propose(self._radius)
        # A trust region that holds nothing better is widened.
        while (
            relative_gap(self.value, proposal.value) <= goal < relative_gap(self.value, self.bound)
            and self._radius < WIDEST
        ):
            self._radius *= 4
            proposal = self._propose(self._radius)
        self._predicted = proposal.value
        if trial.linking is not None:
            self.multiplier = proposal.multiplier
        return self._point(proposal.design, trial.multiplier)

    def _propose(self, radius: float) -> Proposal:
        proposal = self._master.propose(self._box(radius), self._limits)
        self.bound = min(self.bound, proposal.bound)
        return proposal

    def _box(self, radius: float) -> Limits:
        half = radius * self._sizes()
        return np.maximum(self.best - half, self._limits[0]), np.minimum(self.best + half, self._limits[1])

    def _point(self, decisions: Floats, multiplier: Floats) -> Point:
        linking = self._linking_variables.linking_in(decisions, self.penalty)
        return Point(decisions[: self._design.size], multiplier, self._extra, linking)

    def _decisions(self, point: Point) -> Floats:
        return self._linking_variables.joined(point.design, point.linking)

    def _sizes(self) -> Floats:
        return np.maximum(self._typical, np.abs(self.best))
