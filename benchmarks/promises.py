"""A long run of the state machine that checks a programme's promises, for each kind.

python -m benchmarks.promises sqlite|postgres [SEQUENCES for each kind [SEED]]

With no seed, it first measures how long adding one person among 50,000 holds the write lock.

For PostgreSQL, first `source .ci/postgres`. A broken promise ends the run, and prints the steps to it.
"""

import logging
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import polars as pl
from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis.stateful import run_state_machine_as_test

from adasub.matching.rules import Rules
from adasub.programme import Programme
from adasub.programme.kinds import KINDS
from tests.programme.promises.machine import Promises, machine
from tests.programme.support import new_database, sql


def lock_held(store: str, size: int = 50_000) -> None:
    """With a block list, and with everyone's introduction in the outbox."""
    names = [f"Given{number} Family{number % 997}" for number in range(size)]
    columns = {"Email": [f"p{number}@example.org" for number in range(size)], "Name": names}
    columns |= {
        "Team": [f"team {number % 40}" for number in range(size)],
        "Avoid": [names[-1]] + [None] * (size - 1),
    }
    rules = Rules.from_dict({"require": [{"different": "Team"}, {"block": "Avoid"}]})
    mail = {"sender": "host@example.org", "public_url": "https://meet.example.org", "sign_up": True}
    with (
        tempfile.TemporaryDirectory() as folder,
        new_database(store, Path(folder)) as database,
        Programme.create(database, pl.DataFrame(columns), rules=rules, cap=3, **mail) as programme,
    ):
        programme.next()
        write, holds = programme._db.write, []

        @contextmanager
        def timed_write():
            began = time.perf_counter()
            with write() as edit:
                yield edit
            holds.append(time.perf_counter() - began)

        def sign_up(answers: dict[str, str]) -> None:
            programme.sign_up.request(answers.pop("Email"), answers)
            programme.sign_up.confirm(sql(database, "SELECT secret FROM adasub_sign_ups ORDER BY id")[-1][0])

        programme._db.write = timed_write
        for add in programme.add_person, programme.event.walk_in, sign_up:
            holds.clear()
            for number in range(3):
                name = f"{add.__name__}{number}"
                add({"Email": f"{name}@example.org", "Name": f"New {name}", "Team": "team 1"})
            print(
                f"{add.__name__} among {size:,}: the lock is held for at most {max(holds):.3f} s", flush=True
            )


if __name__ == "__main__":
    store = sys.argv[1]
    sequences = int(sys.argv[2]) if sys.argv[2:] else 100
    number = int(sys.argv[3]) if sys.argv[3:] else 0
    logging.getLogger("adasub").setLevel(logging.ERROR)
    if not sys.argv[3:]:
        lock_held(store)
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
