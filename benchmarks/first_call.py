"""The wait for a first answer, in a new process with no compiled code on disk.

    python benchmarks/first_call.py

Each script is timed from the start of Python, and again with ADASUB_ALWAYS_COMPILE=1, which must print the
same. Times are of the processor, over all threads.
"""

import os
import re
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

THREE_PROBLEMS = """
import adasub, numpy as np
from adasub.constraints import Budget, Cardinality, Partition
from adasub.objectives import Coverage, FacilityLocation, LogDet

rng = np.random.default_rng(0)
x = rng.random((100, 8))
for objective, constraint in (
    (FacilityLocation.from_features(x), Cardinality(10)),
    (Coverage([set(rng.choice(300, 20).tolist()) for _ in x]), Budget(1 + rng.random(100), 15)),
    (LogDet(x @ x.T), Partition(np.arange(100) % 5, 2)),
):
    result = adasub.select(adasub.Problem(objective, constraint))
    print(result.items, result.value)
"""


def readme_example():
    text = (Path(__file__).parents[1] / "README.md").read_text(encoding="utf-8")
    return next(code for code in re.findall(r"```python\n(.*?)```", text, re.S) if "adasub.Run" in code)


def cold(code, always_compile):
    """A script's seconds and output."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    with tempfile.TemporaryDirectory() as empty:
        settings = {"NUMBA_CACHE_DIR": empty, "ADASUB_ALWAYS_COMPILE": str(always_compile)}
        output = subprocess.check_output([sys.executable, "-c", code], env=os.environ | settings)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, output


def main():
    for name, code in ("Three problems of 100 items", THREE_PROBLEMS), ("The README", readme_example()):
        (seconds, output), (compiled_seconds, compiled_output) = cold(code, 0), cold(code, 1)
        same = "the same" if output == compiled_output else "ANOTHER"
        print(f"{name}: {seconds:.2f} s. Compiling everything: {compiled_seconds:.1f} s, and {same} output.")


if __name__ == "__main__":
    main()
