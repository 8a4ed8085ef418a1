"""Worker processes of this machine, and how they end."""

import os
import signal
import subprocess
import sys
import time
from contextlib import closing

import pytest

import doab
from doab.solving.workers.processes import Processes, in_processes

pytestmark = pytest.mark.skipif(os.name != "posix", reason="the signals are POSIX's")


@pytest.mark.parametrize("deaths", [1, 2])
def test_the_work_of_a_killed_process_is_tried_once_more(deaths, tmp_path):
    def square(folder, number):
        if number == 2 and len(list(folder.iterdir())) < deaths:
            (folder / str(os.getpid())).touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return number**2

    work = in_processes(square, tmp_path, {number: number for number in range(5)}, 2, lambda: False)
    if deaths == 1:
        assert list(work) == [(number, number**2) for number in range(5)]
    else:
        with pytest.raises(doab.SolverError, match=r"was killed.*fewer workers"):
            list(work)


def test_an_error_in_a_worker_is_raised_in_the_parent():
    with pytest.raises(doab.InputError, match="time limit"):
        list(in_processes(lambda *_: doab.solve(doab.example("two-rivers"), time_limit=-1), None, {0: 0}, 2, bool))


def test_a_stop_does_not_wait_for_work_that_goes_on():
    done = []
    for result in in_processes(lambda _, seconds: time.sleep(seconds), None, {0: 0, 1: 3600}, 2, lambda: bool(done)):
        done.append(result)
    assert done == [(0, None)]


SCRIPT = """
import time
from doab.solving.workers.processes import in_processes

def work(*_):
    print("working", flush=True)
    time.sleep(100)

list(in_processes(work, None, {0: 0, 1: 1}, 2, lambda: False))
"""


@pytest.mark.parametrize(("how", "code"), [("SIGTERM", 143), ("SIGKILL", -9)])
def test_no_worker_outlives_the_program(how, code):
    with subprocess.Popen([sys.executable, "-c", SCRIPT], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as program:
        assert b"working" in program.stderr.readline()
        program.send_signal(getattr(signal, how))
        # The workers hold the same pipes, which therefore close only when the last of them has ended.
        errors = program.communicate(timeout=60)[1]
    assert program.returncode == code
    assert how == "SIGKILL" or b"Traceback" not in errors


STARTING = """
import os, signal, subprocess, time
from doab.solving.clock import Clock
from doab.solving.workers.processes import in_processes

def started(*arguments, real=subprocess.Popen, **keywords):
    process = real(*arguments, **keywords)
    if not clock.interrupted:
        time.sleep(0.05)
        os.killpg(0, signal.SIGINT)
    return process

signal.signal(signal.SIGINT, signal.default_int_handler)
subprocess.Popen, clock = started, Clock()
with clock.catching_interrupt():
    print(list(in_processes(lambda *_: time.sleep(100), bytes(10**7), {0: 0, 1: 1}, 2, clock.is_up)))
"""


def test_ctrl_c_as_a_worker_starts_ends_quietly_with_no_pgrep():
    command, environment = [sys.executable, "-c", STARTING], os.environ | {"PATH": ""}
    done = subprocess.run(command, capture_output=True, timeout=60, start_new_session=True, env=environment)
    assert (done.stdout.strip(), done.stderr) == (b"[]", b"")


def test_workers_are_kept_for_more_work_and_told_what_it_shares():
    def whose(shared, item):
        return os.getpid(), shared + item

    with closing(Processes(2)) as processes:
        first, second = (dict(processes.each(whose, shared, {0: 1, 1: 2}, bool)) for shared in (10, 20))
    assert [total for _, total in (*first.values(), *second.values())] == [11, 12, 21, 22]
    assert len({pid for pid, _ in (*first.values(), *second.values())}) == 2
