"""The search for a design, by cutting planes in a trust box.

Each round solves the years at a trial design. Their prices give planes that lie above Φ, and the master's best
design under all the planes is the next trial. The planes' highest point bounds the optimum.
"""

import numpy as np

from doab.arrays import Floats
from doab.model.land import best_shares
from doab.model.variables import Design
from doab.solving.clock import Clock, relative_gap
from doab.solving.decomposition.master import Master, Proposal
from doab.solving.decomposition.shard import Shard
from doab.solving.exchange import Cuts, Margins, Point
from doab.solving.machines.workers import Shards
from doab.solving.optimum import Nudge

EXACT = 2e-13
"""At this gap the design is the corner itself, so that a crop that the optimum just fills is full."""
WIDEST = 1e4


class Search:
    """`best` is the best design so far, worth `value`; nothing is worth more than `bound`."""

    meets_demands = True

    def __init__(self, shards: Shards, clock: Clock, stage: str) -> None:
        self._shards, self._clock, self._stage = shards, clock, stage
        self._basin = basin = shards.basin
        self._design = design = Design(basin)
        self._limits = (design.lower, design.upper)
        self._master = Master(basin, design)
        self._extra: Floats | None = None
        self.rounds = 0
        self.most_bonus = np.full(len(basin.mean_demands), 100.0)
        first = np.clip(design.typical / 2, design.lower, design.upper)
        district = basin.crops.district[design.chosen]
        first[design.crop_area] = best_shares(basin, design, np.zeros(len(district))) * first[district]
        self.start_at(first, np.zeros(len(basin.mean_demands)), 0.5)

    def start_at(self, design: Floats, bonus: Floats, radius: float) -> None:
        """`radius` is about how far off the design may be, as a share."""
        self.best, self.bonus, self._radius = np.clip(design, *self._limits), bonus, radius
        chosen, district = self._design.crop_area, self._basin.crops.district[self._design.chosen]
        moved = self.best[district] != design[district]
        if moved.any():
            shares = best_shares(self._basin, self._design, np.zeros(len(district)))
            self.best[chosen[moved]] = (shares * self.best[district])[moved]
        self.value, self.bound, self._promised = -np.inf, np.inf, np.inf

    def run(self, goal: float) -> bool:
        """Go on until the gap is within `goal`, and say so; or until the time is up."""
        trial, idle, least_gap = Point(self.best, self.bonus, self._extra), 0, np.inf
        while True:
            self.rounds += 1
            following = self._next(trial, Cuts.join(self._shards.map(Shard.cuts, trial)), goal)
            gap = relative_gap(self.value, self.bound)
            self._clock.report(self._stage, self.rounds, gap, max(goal, 1e-10))
            idle, least_gap = (0, gap) if gap < 0.9 * least_gap else (idle + 1, least_gap)
            move = np.abs(np.append(following.design - trial.design, following.bonus - trial.bonus)).max()
            # Rounding can keep the last digits of the gap from closing.
            if gap <= goal or (gap < 1e-7 and (move < 1e-13 or idle > (8 if gap < 1e-10 else 40))):
                return True
            if self._clock.is_up() or idle > 200 + 10 * self._design.size:
                return False
            trial = following

    def margins(self) -> Margins:
        return self._master.margins()

    def nudged(self, nudge: Nudge) -> Margins:
        design, bonus, (lower, upper) = self.best, self.bonus, self._limits
        start, self._limits, self._extra = design.copy(), (lower.copy(), upper.copy()), nudge.extra
        if (district := nudge.district) is not None:
            self._limits[0][district] = self._limits[1][district] = start[district] = nudge.area
            own = self._basin.crops.district[self._design.chosen] == district
            shares = best_shares(self._basin, self._design, self.margins().slope[self._design.crop_area])
            start[self._design.crop_area[own]] += shares[own] * (nudge.area - design[district])
            self._limits[1][self._design.crop_area[own]] += 2 * shares[own] * (nudge.area - design[district])
        self._master.set_extra_flow(nudge.extra)
        self._stage = "pricing water and land"
        self.start_at(start, bonus, 1e-4)
        self.run(EXACT)
        self.best, self.bonus, self._limits = design, bonus, (lower, upper)
        return self.margins()

    def _next(self, trial: Point, cuts: Cuts, goal: float) -> Point:
        """Take in a round, and give the point to try next."""
        self._master.add(trial, cuts)
        value = float(cuts.value.sum())
        if -np.inf < self.value < self._promised:
            # Trust the cuts further after a full step that kept their promise, and less after one that lost.
            kept = (value - self.value) / (self._promised - self.value)
            step = float(np.max(np.abs(trial.design - self.best) / self._sizes()))
            if kept > 0.5 and step > 0.99 * self._radius:
                self._radius = min(2 * self._radius, 4.0)
            elif kept < -0.3:
                self._radius = max(min(self._radius, step) / min(1.5 - kept / 2, 3), 1e-7)
        if value > self.value - 1e-15 * abs(value):
            self.best, self.value = trial.design, value
        proposal = self._propose(self._radius)
        # A box that holds nothing better is widened.
        while (
            relative_gap(self.value, proposal.value) <= goal < relative_gap(self.value, self.bound)
            and self._radius < WIDEST
        ):
            self._radius *= 4
            proposal = self._propose(self._radius)
        self._promised = proposal.value
        return Point(proposal.design, trial.bonus, self._extra)

    def _propose(self, radius: float) -> Proposal:
        half = radius * self._sizes()
        box = np.maximum(self.best - half, self._limits[0]), np.minimum(self.best + half, self._limits[1])
        proposal = self._master.propose(box, self._limits)
        self.bound = min(self.bound, proposal.bound)
        return proposal

    def _sizes(self) -> Floats:
        return np.maximum(self._design.typical, np.abs(self.best))
