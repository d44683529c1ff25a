"""adasub beside apricot and submodlib, on the same problems in one run. Needs Linux.

    pip install -r benchmarks/requirements.txt
    python benchmarks/peers.py [CASE ...]

Each library runs each case in a process of its own: one cold call, then the best of the warm repeats,
construction included. Every choice is scored here by the objective's definition.
"""

import argparse
import json
import os
import pickle
import re
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from peer_cases import CASES

SIDES = ("adasub", "apricot", "submodlib")


class Stopwatch:
    def __enter__(self):
        self.began = time.perf_counter()

    def __exit__(self, *exception):
        self.seconds = time.perf_counter() - self.began


def work(name, side, folder, repeats, patience):
    """Print one line for each call. A call that takes longer than `patience` ends the process."""
    case = CASES[name]
    with Path(folder, "data").open("rb") as file:
        data = pickle.load(file).copy()  # into memory that NumPy allocates, as a user's would be
    data = case.forms.get(side, lambda data: data)(data)
    Path("/proc/self/clear_refs").write_text("5")  # forget the peak so far
    for _ in range(1 + int(repeats)):
        whole, loop = Stopwatch(), Stopwatch()
        signal.alarm(int(patience))
        with whole:
            items = case.drivers[side](data, case.k, loop)
        signal.alarm(0)
        peak = int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1024
        print(
            json.dumps({"whole": whole.seconds, "loop": loop.seconds, "peak": peak, "items": items}),
            flush=True,
        )


def calls(name, side, folder, repeats, patience):
    """A new process's calls, or none if it was too slow to finish a warm one."""
    command = [sys.executable, __file__, "--work", name, side, folder, str(repeats), str(patience)]
    done = subprocess.run(
        command, capture_output=True, text=True, env={**os.environ, "NUMBA_CACHE_DIR": folder}
    )
    if done.returncode not in (0, -signal.SIGALRM):
        sys.exit(f"{side} failed on {name}, with status {done.returncode}:\n{done.stderr}")
    found = [json.loads(line) for line in done.stdout.splitlines()]
    return found if len(found) > min(repeats, 1) else []


def measure(name, repeats, patience):
    case, figures = CASES[name], {}
    data = case.data()
    with tempfile.TemporaryDirectory() as folder:
        with Path(folder, "data").open("wb") as file:
            pickle.dump(data, file, protocol=5)
        (compiling,) = calls(name, "adasub", folder, 0, 600)
        for side in case.drivers:
            print(f"{name}: {side}", file=sys.stderr)
            figures[side] = None
            if found := calls(name, side, folder, repeats, patience):
                cold, *warm = found
                assert len(set(cold["items"])) == case.k, f"{side} did not choose {case.k} items"
                figures[side] = {
                    "warm": min(call["whole"] for call in warm),
                    "loop": min(call["loop"] for call in warm),
                    "cold": cold["whole"],
                    "peak": cold["peak"],
                    "value": float(case.value(data, np.array(cold["items"]))),
                }
    figures["adasub"]["compiling"] = compiling["whole"]
    return figures


def print_table(header, rows):
    for row in (header, ["---", *["---:"] * (len(header) - 1)], *rows):
        print(f"| {' | '.join(row)} |")
    print()


def report(results, patience):
    def cells(figures, key, form=".3g", slow="-"):
        return [
            "-" if side not in figures else format(figures[side][key], form) if figures[side] else slow
            for side in SIDES
        ]

    speeds, costs = [], []
    for name, figures in results.items():
        title, ours = f"{CASES[name].title}, k={CASES[name].k:,}", figures["adasub"]
        peers = [found for side, found in figures.items() if found and side != "adasub"]
        ratios = ["-", "-"]
        if peers:
            rival = min(peers, key=lambda found: found["warm"])
            ratios = [f"**{rival['warm'] / ours['warm']:.1f}**", f"{ours['value'] / rival['value']:.4f}"]
        speeds.append([title, *cells(figures, "warm", slow=f"over {patience}"), *ratios])
        triples = [
            " / ".join(cells(figures, *how)) for how in (["loop", ".2g"], ["cold", ".1f"], ["peak", ",.0f"])
        ]
        costs.append([title, *triples, f"{ours['compiling']:.1f}"])
    print_table(["Warm seconds", *SIDES, "Times the faster peer", "Value over its value"], speeds)
    print_table(
        [" / ".join(SIDES), "Loop alone, s", "New process, s", "Peak MiB", "adasub's first run, s"], costs
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"any of {', '.join(CASES)}")
    parser.add_argument("--repeats", type=int, default=3, help="warm calls for each library")
    parser.add_argument("--patience", type=int, default=15, help="seconds before a call is given up")
    options = parser.parse_args()
    if unknown := set(options.cases) - set(CASES):
        parser.error(f"no such case: {', '.join(sorted(unknown))}")
    results = {name: measure(name, options.repeats, options.patience) for name in options.cases or CASES}
    report(results, options.patience)


if __name__ == "__main__":
    work(*sys.argv[2:]) if sys.argv[1:2] == ["--work"] else main()
