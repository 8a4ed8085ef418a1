"""Print the tables of docs/explanation/without-foresight.md.

    python benchmarks/operating.py simulate [--release SRC] [STUDY ...]   SRC is an earlier release's src folder
    python benchmarks/operating.py design [STUDY ...]                     solve --without-foresight
    python benchmarks/operating.py unseen [--seeds N] [STUDY ...]         designed on 150 synthetic years, run on 600

It needs the river records in ../shared. Run the first two on a machine that is otherwise idle.
"""

import argparse
import json
import os
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from statistics import fmean

SHARED = Path(__file__).parents[2] / "shared"
STUDIES = {
    "simulate": (
        "colorado-platte",
        "gunnison",
        "colorado-platte-seasonal",
        "colorado-platte-storage",
        "colorado-platte-options",
        "whole-colorado-storage",
    ),
    "design": ("colorado-platte-assured", "gunnison-assured", "feather-town", "whole-colorado-storage"),
    "unseen": ("colorado-platte-assured", "gunnison-assured", "feather-town", "colorado-platte-storage"),
}


def folder_of(name):
    return next(SHARED.glob(f"*/{name}/study.toml")).parent


def timed(*arguments, source=None):
    """A whole command's result, its seconds on the clock and of processor time, and its largest process in MiB."""
    command, began = [sys.executable, "-m", "doab", *map(str, arguments), "--json"], time.perf_counter()
    environment = os.environ | ({"PYTHONPATH": source} if source else {})
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, env=environment) as process:
        text = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{' '.join(command)} failed")
    return json.loads(text), time.perf_counter() - began, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def millions(value):
    return f"{value / 1e6:.1f}"


def reliabilities(result):
    """Those of the targets; with none, of the towns."""
    return ", ".join(f"{row['reliability']:.1%}" for row in result["targets"] or result["towns"]) or "–"


def simulate(name, given):
    result, seconds, work, memory = timed("simulate", folder_of(name))
    row = {"years": result["scenarios"], "share kept": f"{result['share_kept']:.1%}"}
    row |= {"time": f"{seconds:.1f} s", "processor": f"{work:.1f} s", "memory": f"{memory:.0f} MiB"}
    if given.release:
        before, its_seconds, _, _ = timed("simulate", folder_of(name), source=given.release)
        row |= {"share kept before": f"{before['share_kept']:.1%}", "times as fast": f"{its_seconds / seconds:.1f}"}
    return row


def design(name, _given):
    result, seconds, _, memory = timed("solve", folder_of(name), "--without-foresight")
    search = result["search"]
    return {
        "with foresight, promised": millions(search["promised"]["expected_income"]),
        "operated": millions(search["delivered"]["expected_income"]),
        "this design": millions(result["expected_income"]),
        "reliabilities": reliabilities(result),
        "time": f"{seconds:.0f} s",
        "memory": f"{memory:.0f} MiB",
    }


def on_unseen_years(name, pair):
    """The 600 years as the design without foresight runs them; and, with no targets, as the one made with it does."""
    import doab

    record = doab.load(folder_of(name))
    study = doab.synthesize(record, years=150, seed=2 * pair + 1).study
    others = doab.synthesize(record, years=600, seed=2 * pair + 2).study
    found = doab.simulate(study, doab.solve_without_foresight(study, workers=1), flows=others, workers=1)
    if record.targets:
        reached = zip(found.targets.target, found.targets.reliability, strict=True)
        return [(f"{target:.0%}", 100 * reliability) for target, reliability in reached]
    return [("a gain", (found.expected_income - doab.simulate(study, flows=others, workers=1).expected_income) / 1e6)]


def unseen(name, given):
    with ProcessPoolExecutor() as pool:
        by_pair = list(pool.map(partial(on_unseen_years, name), range(given.seeds)))
    asked = [" / ".join(label for label, _ in by_pair[0])]
    figures = [[figure for _, figure in its] for its in by_pair]
    rows = [*figures, [fmean(its) for its in zip(*figures, strict=True)]]
    cells = asked + [" / ".join(f"{figure:.1f}" for figure in row) for row in rows]
    headers = ["asked", *(f"seeds {2 * pair + 1}, {2 * pair + 2}" for pair in range(given.seeds)), "mean"]
    return dict(zip(headers, cells, strict=True))


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("table", choices=STUDIES)
    parser.add_argument("studies", nargs="*")
    parser.add_argument("--release")
    parser.add_argument("--seeds", type=int, default=6, help="how many pairs of samples")
    given = parser.parse_intermixed_args()
    for place, name in enumerate(given.studies or STUDIES[given.table]):
        row = {"study": name} | globals()[given.table](name, given)
        if not place:
            print(f"| {' | '.join(row)} |\n|{'---|' * len(row)}")
        print(f"| {' | '.join(map(str, row.values()))} |", flush=True)


if __name__ == "__main__":
    main()
