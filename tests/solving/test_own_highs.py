"""A program that uses HiGHS itself, beside Doab."""

import highspy
import pytest

import doab


def own_solve(threads):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", threads)
    highs.addCol(-1.0, 0.0, 3.0, 0, [], [])
    assert highs.run() == highspy.HighsStatus.kOk
    return highs.getObjectiveValue()


def test_it_may_choose_its_threads_before_and_after_each_use_of_doab():
    study = doab.example("mountain-transfer")
    first = doab.solve(study)
    assert own_solve(threads=4) == -3
    second = doab.solve(study, "direct")
    assert second.expected_income == pytest.approx(first.expected_income)
    assert len(second.operations()) == 60
    assert own_solve(threads=3) == -3
    highspy.Highs.resetGlobalScheduler(True)
