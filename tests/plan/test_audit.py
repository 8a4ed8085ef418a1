"""The audit must catch a solver that is wrong."""

from dataclasses import replace

import numpy as np
import pytest

import doab
from doab.plan import solve
from doab.plan.spread import longest_runs
from doab.solving.yearly.linear import YearlyLP
from doab.solving.yearly.merit_order import MeritOrder


@pytest.mark.parametrize(
    ("example", "spoil", "complaint"),
    [
        ("two-rivers", lambda o: replace(o, fraction=np.minimum(o.fraction + 0.01, 1)), "below its reserve"),
        ("two-rivers", lambda o: replace(o, fraction=o.fraction * 1.01), "irrigated area is outside"),
        ("two-rivers", lambda o: replace(o, fraction=o.fraction * 0, sent=o.sent * 0), "less than the solver found"),
        ("mountain-transfer", lambda o: replace(o, sent=o.sent * 1.01), "more than it can"),
        ("shared-system", lambda o: replace(o, sent=o.sent * 0.99), "lacks water"),
        ("shared-system", lambda o: replace(o, fraction=o.fraction * 0.99), "more water than it uses"),
    ],
)
def test_spoilt_operations_are_refused(example, spoil, complaint, monkeypatch):
    for solver in (MeritOrder, YearlyLP):
        monkeypatch.setattr(solver, "operate", lambda *arguments, real=solver.operate: spoil(real(*arguments)))
    with pytest.raises(doab.SolverError, match=complaint):
        doab.solve(doab.example(example))


@pytest.mark.parametrize(
    ("change", "complaint"), [("design", "outside its bounds"), ("bound", "above the solver's bound")]
)
def test_a_spoilt_optimum_is_refused(change, complaint, monkeypatch):
    def spoilt(*arguments, real=solve.optimum_of):
        met = real(*arguments)
        policy = replace(met.solved.policy, design=met.solved.policy.design * 1.01)
        return (
            replace(met, bound=met.bound * 0.99)
            if change == "bound"
            else replace(met, solved=replace(met.solved, policy=policy))
        )

    monkeypatch.setattr(solve, "optimum_of", spoilt)
    with pytest.raises(doab.SolverError, match=complaint):
        doab.solve(doab.example("two-rivers"))


def test_longest_runs_follow_the_calendar_and_end_at_a_missing_year():
    years = np.array([2005, 2001, 2002, 2003, 2006, 2007, 2008])
    fails = np.array([[1, 1, 1, 1, 1, 0, 1], [0] * 7, [1] * 7], dtype=bool)
    assert longest_runs(np.packbits(fails, axis=0), years)[:3].tolist() == [3, 0, 4]
