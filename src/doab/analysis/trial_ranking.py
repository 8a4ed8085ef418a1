"""Rank the trials of a search, and foresee how a mix of them would rank.

A trial ranks first by how far it misses the requirements, which are the targets and the mean demands, and then by
what it is worth. Its worth is its objective, less an allowance for what one record cannot tell.

Between the designs of trials, margins and incomes are taken to change in a straight line. An example: 100 ha miss a
target by 4 points and earn 50, and 80 ha pass it by 8 and earn 44. Then 90 ha should pass it by 2, and earn 47.
"""

from collections.abc import Sequence
from itertools import combinations_with_replacement

import numpy as np

from doab.analysis.trials import Trial
from doab.arrays import Flags, Floats
from doab.model.basin import Basin

_DOUBT = 0.6
"""A trial's gain on the first counts less so many standard errors of the record, from which all its years are made.
That holds back a change that pays only in a few droughts, which may be commoner in the record than in truth."""
_SAFE, _WORTH_OF_SAFETY = 1.3, 0.04
"""The record fixes a reliability only to within its standard error, so a safe margin is so many of those. To have no
margin on any target costs this share of the objective, and to have half of it a quarter as much."""
_LEAST_MARGIN = 0.008
"""The safe margin on a mean demand, and the least on a target."""
_WORTH_A_TRIAL = 0.002
"""A mix that should gain less than this share of the objective is not tried."""
_PARTS, _MOST_MIXED = 6, 3
"""A mix is made of so many equal parts, from up to so many trials."""


class Ranking:
    """The order of trials, for a record of so many `years`. Arrays are by requirement.

    `bias` is how much trials have been found to overstate each margin on the record. More than the `safe` margin is
    worth nothing.
    """

    def __init__(self, basin: Basin, years: int) -> None:
        asked, self._years = basin.targets.reliability, years
        self._safe_on_targets = np.minimum(_SAFE * np.sqrt(asked * (1 - asked) / years), 1 - asked)
        self.safe = np.append(self._safe_on_targets, np.zeros(len(basin.mean_demands))).clip(_LEAST_MARGIN)
        self.bias = np.zeros(len(self.safe))
        self._already_mixed = list[set[int]]()

    def margins(self, trial: Trial) -> Floats:
        """The lesser of each requirement's margins on the record and in the synthetic years."""
        return np.asarray(self._both_margins(trial).min(axis=0))

    def lack_of_safety(self, margins: Floats) -> Floats:
        """[..., target]: the share of its safe margin that each lacks. It is above 1 for one that is missed."""
        safe = self._safe_on_targets
        return np.asarray(np.maximum(1 - margins[..., : len(safe)] / np.maximum(safe, 1e-9), 0.0) * (safe > 0))

    def shortfall(self, trial: Trial) -> tuple[float, ...]:
        """By how much a trial misses the requirements: on the record, and in either kind of year."""
        return tuple(self._ranks([trial], np.ones((1, 1)))[0, :2].tolist())

    def in_order(self, trials: Sequence[Trial]) -> list[Trial]:
        """From the best to the worst. Of rules that do the same, the one with the lowest prices comes first."""
        prices = [sum(row.price for row in trial.rule.targets) for trial in trials]
        ranks = np.column_stack([self._ranks(trials, np.eye(len(trials))), prices])
        return [trials[place] for place in np.lexsort(ranks.T[::-1])]

    def next_mix(self, trials: Sequence[Trial], can_be_mixed: Flags) -> Floats | None:
        """[trial]: the weights of the best mix, if it should meet the requirements and beat every trial.

        No trials are mixed together twice: the trial of their first mix is a better guide than a straight line.
        """
        every = range(len(trials))
        mixes = [
            parts
            for parts in combinations_with_replacement(every, _PARTS)
            if 1 < len(set(parts)) <= _MOST_MIXED
            and can_be_mixed[parts[-1], list(parts)].all()
            and not any(earlier <= set(parts) for earlier in self._already_mixed)
        ]
        of_mixes = [np.bincount(parts, minlength=len(trials)) / _PARTS for parts in mixes]
        weights = np.vstack([np.eye(len(trials)), *of_mixes])
        ranks = self._ranks(trials, weights)
        # A mix must beat the trials themselves by enough to be worth a trial.
        worth = -ranks[:, 2]
        worth[: len(trials)] += _WORTH_A_TRIAL * np.abs(worth[: len(trials)])
        best = int(np.where(ranks[:, :2].any(axis=1), -np.inf, worth).argmax())
        if best < len(trials):
            return None
        self._already_mixed.append(set(mixes[best - len(trials)]))
        return np.asarray(weights[best])

    def _both_margins(self, trial: Trial) -> Floats:
        return np.asarray(trial.margins - [self.bias, 0 * self.bias])

    def _ranks(self, trials: Sequence[Trial], weights: Floats) -> Floats:
        """[mix, 3]: the two shortfalls and the negated worth of each of `weights[mix, trial]`. The least is best."""
        margins = np.tensordot(weights, [self._both_margins(trial) for trial in trials], 1)
        least = margins.min(axis=1)
        gains = weights @ np.array([trial.worth - trials[0].worth for trial in trials])
        worth = weights @ [trial.score for trial in trials] - _DOUBT * gains.std(axis=1) / np.sqrt(self._years)
        if len(self._safe_on_targets):
            lack = self.lack_of_safety(least).clip(max=1.0) ** 2
            # Every target must hold, so the thinnest margin counts as much as all of them together.
            worth -= _WORTH_OF_SAFETY * np.abs(worth) * (lack.max(axis=1) + lack.mean(axis=1)) / 2
        shortfalls = [-np.minimum(its, 0.0).sum(axis=1).round(8) for its in (margins[:, 0], least)]
        return np.column_stack([*shortfalls, [-float(f"{its:.6g}") for its in worth]])
