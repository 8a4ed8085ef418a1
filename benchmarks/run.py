"""Print the tables of docs/explanation/performance.md: python benchmarks/run.py [PART ...]

The parts are speed, real, scale, peers, targets, cluster and command. Run it on a machine that is otherwise idle.
"""

import os
import pickle
import platform
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import peers
import real_basins
import studies
import targets

import doab
from doab.model.from_study import basin_of
from doab.solving.benders.shard import Shard
from doab.solving.exchange import Point
from doab.solving.workers.cluster import Cluster


def table(header, rows):
    print(f"\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def seconds(value):
    return f"{value:.3g} s" if value < 1000 else f"{value:,.0f} s"


def timed(work, repeats=9):
    """The median time and the last result. Work that takes long is repeated less."""
    times = []
    while len(times) < repeats and sum(times) < 12:
        began = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - began)
    return statistics.median(times), result


def solved(*specification):
    study = studies.study(*specification)
    taken, plan = timed(lambda: doab.solve(study))
    assert plan.status == "optimal"
    return study, taken, plan


def agree(first, second):
    assert abs(first - second) <= 1e-6 * abs(first), f"the optima differ: {first} and {second}"


def speed():
    def row(label, likelier, *specification):
        study, taken, plan = solved(*specification)
        baseline, optimum, algorithm = peers.whole_lp(likelier, *specification)
        agree(optimum, plan.objective)
        assert (plan.demands.marginal_cost.dropna() > 0).all(), "a mean demand does not bind"
        between = ((plan.districts.area > 0) & (plan.districts.area < plan.districts.max_area - 1e-6)).sum()
        return (
            label,
            f"{len(study.flows):,}",
            between,
            f"{seconds(baseline)} ({algorithm})",
            seconds(taken),
            f"{baseline / taken:,.0f}×",
        )

    cases = [
        ("two rivers, one period", "simplex", "two rivers", 2500),
        ("the same with four binding mean demands", "hipo", "mean demands", 400),
        ("one shared system with yearly demands", "hipo", "shared system", 2500, 1),
        ("four rivers, seven periods, lossy canals", "hipo", "seasons", 1000),
    ]
    table(
        ["study", "scenarios", "areas between bounds", "HiGHS on the whole LP", "Doab", "faster by"],
        (row(*case) for case in cases),
    )


def real():
    if not real_basins.BASINS.is_dir():
        print("\nThe Colorado records are not here, so the real basins are skipped.")
        return

    def row(label, name, variant=None):
        study = real_basins.study(name, variant)
        taken, plan = timed(lambda: doab.solve(study), 5)
        assert plan.status == "optimal"
        script = f"import doab, real_basins; doab.solve(real_basins.study({name!r}, {variant!r}))"
        cells = [label, f"{len(study.flows):,}", seconds(taken), f"{measured('-c', script)[1]:,.0f} MiB"]
        if variant:
            return *cells, "", ""
        baseline, optimum, algorithm = peers.whole_lp("simplex", name)
        agree(optimum, plan.objective)
        return *cells, f"{seconds(baseline)} ({algorithm})", f"{baseline / taken:.1f}×"

    cases = [
        ("the whole Colorado", "whole-colorado"),
        ("with five reservoirs that carry over", "whole-colorado-storage"),
        ("on synthetic years", "whole-colorado", "synthetic"),
        ("with other conditions each year", "whole-colorado", "conditions"),
        ("with 203 districts", "whole-colorado", "districts"),
    ]
    table(
        ["study", "years", "Doab", "peak memory", "HiGHS on the whole LP", "faster by"], (row(*case) for case in cases)
    )


def scale():
    def row(label, *specification):
        study, taken, _ = solved(*specification)
        whole, memory = as_command(studies.parts(*specification))
        return label, f"{len(study.flows):,}", seconds(taken), seconds(whole), f"{memory:,.0f} MiB"

    cases = [
        *(("two rivers, one period", "two rivers", count) for count in (10_000, 100_000, 1_000_000)),
        ("the same with 200 districts", "two rivers", 10_000, 200),
        ("the same with four binding mean demands", "mean demands", 100_000),
        ("20 shared systems with yearly demands", "shared system", 2500),
        *(("four rivers, seven periods, lossy canals", "seasons", count) for count in (1000, 10_000)),
    ]
    table(
        ["study", "scenarios", "`doab.solve`", "whole command, from CSV", "its peak memory"],
        (row(*case) for case in cases),
    )


def as_command(parts):
    """The time and peak memory of `doab solve` on these parts as files."""
    with tempfile.TemporaryDirectory() as folder:
        lines = ["format = 1", 'units = { volume = "hm3", depth = "mm" }', 'flows = { file = "flows.csv" }']
        if "calendar" in parts:
            lines.append(f"calendar.periods = {{ {', '.join(f'{month} = {month!r}' for month in studies.MONTHS)} }}")
        for name in parts.keys() - {"units", "calendar"}:
            frame = pd.DataFrame(parts[name]) if name == "flows" else pd.json_normalize(parts[name])
            frame.to_csv(Path(folder) / f"{name}.csv", index=False)
            lines += [f'{name} = "{name}.csv"'] * (name != "flows")
        (Path(folder) / "study.toml").write_text("\n".join(lines))
        return measured("-m", "doab", "solve", folder)


def measured(*arguments):
    """The time and peak memory of Python with these arguments."""
    # The peak is read by a small parent, since a child starts with the peak of whatever forked it.
    parent = "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)"
    parent += "; print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    words = [sys.executable, "-c", parent, sys.executable, *arguments]
    taken, done = timed(lambda: subprocess.run(words, check=True, capture_output=True, cwd=Path(__file__).parent), 1)
    return taken, int(done.stdout) / (2**20 if sys.platform == "darwin" else 2**10)


def against_mpi_sppy():
    def row(count):
        _, taken, plan = solved("two rivers", count)
        theirs, optimum = peers.mpi_sppy(studies.parts("two rivers", count))
        agree(optimum, plan.objective)
        return count, seconds(theirs), seconds(peers.whole_lp("simplex", "two rivers", count)[0]), seconds(taken)

    table(["scenarios", "mpi-sppy, L-shaped", "HiGHS on the whole LP", "Doab"], [row(50)])


def cluster():
    from distributed import Client, LocalCluster

    basin = basin_of(studies.study("seasons", 1000))
    point = Point(basin.layout.upper / 2, np.zeros(0))

    def row(client, count):
        shards = Cluster(client, count).spread(basin)
        shards.map(Shard.cuts, point)
        taken, cuts = timed(lambda: shards.map(Shard.cuts, point), 20)
        return count, f"{len(pickle.dumps(point)):,}", f"{len(pickle.dumps(cuts[0])):,}", f"{1e3 * taken:.0f} ms"

    with (
        LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0") as local,
        Client(local) as client,
    ):
        table(
            ["shards", "bytes to a shard", "bytes back", "a round with nothing to solve"],
            (row(client, count) for count in (2, 100)),
        )
        study = studies.study("seasons", 10_000)
        taken, plan = timed(lambda: doab.solve(study, scheduler=client), 1)
    agree(plan.objective, doab.solve(study).objective)
    print(
        "\nFour rivers, 10,000 scenarios, on two worker processes: "
        f"{seconds(taken)} in {plan.to_dict()['rounds']} rounds."
    )


def command():
    words = [sys.executable, "-m", "doab", "--help"]
    print(f"\n`doab --help`: {seconds(timed(lambda: subprocess.run(words, check=True, capture_output=True))[0])}")


PARTS = {
    "speed": speed,
    "real": real,
    "scale": scale,
    "peers": against_mpi_sppy,
    "targets": targets.main,
    "cluster": cluster,
    "command": command,
}

if __name__ == "__main__":
    print(
        f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, HiGHS {peers.HIGHS_VERSION}"
    )
    doab.solve(studies.study("seasons", 10))
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
