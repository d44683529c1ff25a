"""A year of chats in Slack, and the time of one large round, on a stand-in with a simulated clock.

python -m benchmarks.slack [--people N] [--rounds N] [--large N]

The year has joins, leavers, rate limits, failed calls, and one outage and one kill in each round. The large
round is timed under three ways of counting calls, with 0.15 s for each call, and all CPU time added.
"""

import argparse
import tempfile
from pathlib import Path

from tests.programme.slack.year import Year, timed_round
from tests.slackserver import fixed_window, sliding_window, small_bursts

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--people", type=int, default=500)
    parser.add_argument("--rounds", type=int, default=26)
    parser.add_argument("--large", type=int, default=2_000)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for limiter in (sliding_window, fixed_window, small_bursts) if given.large else ():
            timing = timed_round(Path(folder, f"{limiter.__name__}.db"), given.large, limiter)
            ratio = (timing.seconds + timing.work) / timing.least
            print(f"{limiter.__name__}: {timing}, which is {ratio:.3f} times the least.", flush=True)
        if given.rounds:
            print(Year(Path(folder, "year.db"), given.people).run(given.rounds))
