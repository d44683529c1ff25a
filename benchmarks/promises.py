"""A long run of the state machine that checks a programme's promises, for each kind.

python -m benchmarks.promises sqlite|postgres [SEQUENCES for each kind [SEED]]

For PostgreSQL, first `source .ci/postgres`. A broken promise ends the run, and prints the steps to it.
"""

import logging
import sys
import time

from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis.stateful import run_state_machine_as_test

from adasub.programme.kinds import KINDS
from tests.programme.promises.machine import Promises, machine

if __name__ == "__main__":
    store = sys.argv[1]
    sequences = int(sys.argv[2]) if sys.argv[2:] else 100
    number = int(sys.argv[3]) if sys.argv[3:] else 0
    logging.getLogger("adasub").setLevel(logging.ERROR)
    options = settings(
        max_examples=sequences,
        stateful_step_count=50,
        deadline=None,
        database=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    for kind in KINDS:
        Promises.steps.clear()
        began = time.perf_counter()
        run_state_machine_as_test(seed(number)(machine(kind, store)), settings=options)
        done, refused = (
            sum(n for (_, how), n in Promises.steps.items() if how == x) for x in ("done", "refused")
        )
        seconds = time.perf_counter() - began
        print(f"{kind}: {done:,} operations done and {refused:,} refused, in {seconds:.0f} s", flush=True)
