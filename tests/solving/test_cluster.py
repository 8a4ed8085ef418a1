"""A real scheduler and worker processes, on the loopback interface."""

import os
import signal
import socket

import pytest
from helpers import figures, same

import doab
from doab.solving.machines import cluster

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.xdist_group("cluster")


@pytest.fixture(scope="module")
def client():
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        ) as local,
        distributed.Client(local, set_as_default=False) as client,
    ):
        yield client


@pytest.mark.parametrize("name", ["two-rivers", "mountain-transfer"])
def test_the_plan_is_that_of_a_local_run(client, name):
    study = doab.example(name)
    assert figures(doab.solve(study, scheduler=client)) == same(figures(doab.solve(study)))


def test_a_shard_is_made_once_and_stays_on_its_worker(client):
    with distributed.get_task_stream(client) as stream:
        plan = doab.solve(doab.example("mountain-transfer"), scheduler=client.scheduler.address)
    tasks = [task for task in stream.data if "doab-" in str(task["key"])]
    assert sum("doab-shard" in str(task["key"]) for task in tasks) == 2
    assert len(tasks) > 2 * plan.to_dict()["rounds"]
    assert len({task["worker"] for task in tasks}) == 2
    assert not [step for task in tasks for step in task["startstops"] if step["action"] == "transfer"]


def test_a_sweep(client):
    study, prices = doab.example("two-rivers"), {"crops.cotton.price": [500, 600, -1]}
    assert doab.sweep(study, prices, scheduler=client).to_dict() == doab.sweep(study, prices).to_dict()


def test_a_worker_is_killed_in_mid_solve(client):
    study, victims = doab.example("mountain-transfer"), list(client.run(os.getpid).values())

    def kill(progress):
        if progress.round == 4 and len(victims) == 2:
            os.kill(victims.pop(), signal.SIGKILL)

    plan = doab.solve(study, scheduler=client, progress=kill)
    assert len(victims) == 1
    assert figures(plan) == same(figures(doab.solve(study)))


def test_an_unreachable_scheduler(run, monkeypatch):
    monkeypatch.setattr(cluster, "PATIENCE", 1)
    run("example", "two-rivers", "study")
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{held.getsockname()[1]}"
        result = run("solve", "study", "--scheduler", address)
    assert result.code == 2
    assert f"scheduler at {address} cannot be reached" in result.err


def test_a_scheduler_with_no_workers(monkeypatch):
    monkeypatch.setattr(cluster, "PATIENCE", 1)
    with (
        distributed.LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as empty,
        pytest.raises(doab.ClusterError, match="no workers"),
    ):
        doab.solve(doab.example("two-rivers"), scheduler=empty.scheduler_address)
