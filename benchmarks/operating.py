"""Print the table of docs/without-foresight.md: python benchmarks/operating.py [STUDY ...]

It needs the river records in ../shared. Run it on a machine that is otherwise idle.
"""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

SHARED = Path(__file__).parents[2] / "shared"
STUDIES = (
    "cases/colorado-platte",
    "basins/gunnison",
    "basins/colorado-platte-seasonal",
    "basins/colorado-platte-storage",
    "basins/colorado-platte-options",
    "basins/whole-colorado-storage",
)


def simulated(folder):
    """The whole command's result, its seconds on the clock and of processor time, and its largest process in MiB."""
    began, command = time.perf_counter(), [sys.executable, "-m", "doab", "simulate", str(folder), "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        text = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{' '.join(command)} failed")
    return json.loads(text), time.perf_counter() - began, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def main(names):
    header = ("study", "years", "share kept", "worst tenth, millions", "with foresight", "time", "processor", "memory")
    print(f"| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for folder in (SHARED / study for study in STUDIES if not names or Path(study).name in names):
        result, seconds, work, memory = simulated(folder)
        tails = (f"{result[key]['tail_mean'] / 1e6:.1f}" for key in ("risk", "foresight_risk"))
        row = (folder.name, result["scenarios"], f"{result['share_kept']:.1%}", *tails)
        print(f"| {' | '.join(map(str, row))} | {seconds:.0f} s | {work:.0f} s | {memory:.0f} MiB |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
