"""Time this checkout beside earlier releases: python benchmarks/releases.py [--against COMMIT ...] [WORD ...]

Each release is unpacked from git and run by the same Python, by turns with this checkout. Only the rows that have one
of the WORDs are run. A time is the least of a few runs, on the clock and then in processor seconds.
"""

import argparse
import io
import json
import os
import resource
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"
SOLVES = {
    "two rivers, 2,500 years": ("two rivers", 2500),
    "two rivers, 100,000 years": ("two rivers", 100_000),
    "mean demands, 400 years": ("mean demands", 400, 20, 2),
    "mean demands, 2,500 years": ("mean demands", 2500, 20, 5),
    "mean demands, 20,000 years": ("mean demands", 20_000, 20, 3),
    "shared system, 2,500 years": ("shared system", 2500, 1),
    "four rivers by month, 1,000 years": ("seasons", 1000, 20, 2),
    "whole-colorado": ("basins/whole-colorado",),
    "whole-colorado-storage": ("basins/whole-colorado-storage",),
    "feather-dam": ("schemes/feather-dam",),
}
ENOUGH = 12.0
"""Seconds after which a row's runs of one version are not repeated."""


def commands(folder):
    """Each command's label and words. The made-up studies are written into the folder."""
    yield "a small example", ["solve", ROOT / "src/doab/examples/two-rivers"]
    if SHARED.is_dir():
        yield "grand-junction", ["solve", SHARED / "schemes/grand-junction"]
        for name in ("whole-colorado", "whole-colorado-storage"):
            yield f"{name} with --out", ["solve", SHARED / "basins" / name, "--out", "out"]
        for years in (1000, 10_000):
            study = folder / str(years)
            subprocess.run([SHARED / "large_study", study, "--periods", "2", "--years", str(years)], check=True)
            yield f"carry-over, {years:,} years", ["solve", study]


def solve_here(specification):
    """Print the least times of `doab.solve`, with whichever Doab is on the path."""
    import studies

    import doab

    study = doab.load(SHARED / specification[0]) if "/" in specification[0] else studies.study(*specification)
    times = []
    while len(times) < 2 or (len(times) < 15 and sum(taken for taken, _ in times) < 1):
        began, used = time.perf_counter(), time.process_time()
        assert doab.solve(study).status == "optimal"
        times.append((time.perf_counter() - began, time.process_time() - used))
    print(json.dumps([min(each) for each in zip(*times, strict=True)]))


def measured(source, words):
    """One run's time on the clock and of the processor. None if this release cannot take the study."""
    began, before = time.perf_counter(), sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"PYTHONPATH": str(source)}
        done = subprocess.run([sys.executable, *words], env=environment, cwd=folder, capture_output=True, text=True)
    if done.returncode:
        assert source != ROOT / "src", done.stderr
        return None
    if words[0] != "-m":
        return json.loads(done.stdout)
    return time.perf_counter() - began, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def row(label, words, sources):
    runs = {source: [] for source in sources}
    for _ in range(15 if words[0] == "-m" else 5):
        for source, its in runs.items():
            if None not in its and sum(taken for taken, _ in its) < ENOUGH:
                its.append(measured(source, words))
    least = [None if None in its else [min(each) for each in zip(*its, strict=True)] for its in runs.values()]
    cells = [f"{its[0]:.3g} s ({its[1]:.3g})" if its else "" for its in least]
    print(f"| {label} | {' | '.join(cells)} |", flush=True)


def unpacked(commit, folder):
    archive = subprocess.run(["git", "archive", commit, "src"], cwd=ROOT, capture_output=True, check=True).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder / commit, filter="data")
    return folder / commit / "src"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*")
    parser.add_argument("--against", action="append", metavar="COMMIT")
    parser.add_argument("--solve", help=argparse.SUPPRESS)
    asked = parser.parse_args()
    if asked.solve:
        return solve_here(json.loads(asked.solve))
    commits = asked.against or ["c806d96", "ad62fdf"]
    with tempfile.TemporaryDirectory() as folder:
        sources = [ROOT / "src", *(unpacked(commit, Path(folder)) for commit in commits)]
        print(f"| work | now | {' | '.join(commits)} |\n|{'---|' * (1 + len(sources))}")
        rows = [
            (f"`doab.solve`: {label}", [str(Path(__file__).resolve()), "--solve", json.dumps(specification)])
            for label, specification in SOLVES.items()
            if SHARED.is_dir() or "/" not in specification[0]
        ]
        rows += [(f"command: {label}", ["-m", "doab", *map(str, words)]) for label, words in commands(Path(folder))]
        for label, words in rows:
            if not asked.words or any(word in label for word in asked.words):
                row(label, words, sources)
    return None


if __name__ == "__main__":
    main()
