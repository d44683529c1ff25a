"""A simulated year of fortnightly chats, through stand-ins for Microsoft 365 and for SMTP providers.

python -m benchmarks.providers [microsoft] [smtp] [--people N] [--rounds N] [--seed N]

Every round but the first has a kill, a lost answer, and a quota, a refusal or an outage of up to three days.
"""

import argparse
import tempfile
from pathlib import Path

from tests.programme.mail.year import PROVIDERS, Year

if __name__ == "__main__":
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("providers", nargs="*", default=list(PROVIDERS))
    parser.add_argument("--people", type=int, default=500)
    parser.add_argument("--rounds", type=int, default=26)
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args()
    for provider in given.providers:
        with tempfile.TemporaryDirectory() as folder:
            tally = Year(Path(folder), provider, given.people, given.seed).run(given.rounds)
        print(provider, *(f"{name}={count:,.0f}" for name, count in vars(tally).items()), flush=True)
