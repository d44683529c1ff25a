"""`adasub demo`."""

from enum import StrEnum, auto
from typing import TYPE_CHECKING, Annotated

from typer import Argument

from adasub.cli.console import Json, Seed, print_json, print_table, say
from adasub.cli.market import show_plan, show_simulation
from adasub.cli.match.trials import show_meetings

if TYPE_CHECKING:
    import polars as pl

_HOSTS, _CAP, _RUNS = 12, 4, 200
_USERS, _WEEKS = 600, 10


class Demo(StrEnum):
    EVENT = auto()
    MARKET = auto()


def demo(
    which: Annotated[Demo, Argument(metavar="[event|market]", help="Which to run.")] = Demo.EVENT,
    seed: Seed = 0,
    as_json: Json = False,
) -> None:
    """Run a generated event, or a week on a generated app, and compare the policies on it."""
    from adasub.runtime.inputs import whole

    run = _event if which == Demo.EVENT else _market
    run(whole(seed, "seed"), as_json)


def _market(seed: int, as_json: bool) -> None:
    from adasub.market import recommend, simulate

    pairs, people = _generated_app(seed)
    plan, played = recommend(pairs, people=people), simulate(pairs, people, runs=_WEEKS, seed=seed)
    if as_json:
        values = {"people": len(people), "expected": plan.expected, "bound": plan.bound}
        print_json(values | {"policies": played.summary.to_dicts()})
        return
    say(
        f"A generated app: {len(people):,} people, {len(pairs):,} candidate pairs, and 4 showings each a day."
    )
    say("A like waits for a reply, and two likes make a match. The first day's slates:\n")
    show_plan(plan, days=7)
    say(f"\nThe week, simulated {_WEEKS} times, beside the usual rankings:\n")
    show_simulation(played)
    say("\nNext: `adasub market --help`.")


def _generated_app(seed: int) -> tuple["pl.DataFrame", "pl.DataFrame"]:
    """One pool, in which a few are liked by most, and some are seldom there."""
    import numpy as np
    import polars as pl

    rng = np.random.default_rng(seed)
    popularity, openness = rng.normal(size=_USERS), rng.normal(-1.3, 0.5, _USERS)
    ends = np.array(np.nonzero(np.triu(rng.random((_USERS, _USERS)) < 0.1, 1)))
    liking = openness[ends] + popularity[ends[::-1]] + rng.normal(0, 0.8, ends.shape)
    p, ids = 1 / (1 + np.exp(-liking)), pl.Series([f"user {number:03}" for number in range(_USERS)])
    pairs = pl.DataFrame({"a": ids.gather(ends[0]), "b": ids.gather(ends[1]), "p_a": p[0], "p_b": p[1]})
    return pairs, pl.DataFrame({"id": ids, "active": rng.uniform(0.2, 1, _USERS)})


def _event(seed: int, as_json: bool) -> None:
    import adasub
    from adasub.matching import Event, Planner

    pairs = _generated_event(seed)
    event = Event(pairs, cap=_CAP, outcomes=pairs, seed=seed)
    policies = {
        "planner": Planner(),
        "greedy": adasub.Greedy(),
        "static": adasub.Static(),
        "random": adasub.Random(),
    }
    played = {name: event.replay(policy) for name, policy in policies.items()}
    means = adasub.compare(event.problem, policies, runs=_RUNS, seed=seed)
    bound, meetings = adasub.upper_bound(event.problem).value, event.meetings(played["planner"])
    if as_json:
        results = {
            name: {"value": played[name].value, "mean": mean.mean, "stderr": mean.stderr}
            for name, mean in means.items()
        }
        claims = {"upper_bound": bound, "guarantee": event.problem.guarantee.ratio}
        print_json({"people": len(event.ids), "meetings": meetings.to_dicts(), "policies": results} | claims)
        return
    say(f"A generated event: {_HOSTS} mentors and {_HOSTS} mentees, with at most {_CAP} meetings each.")
    say("A meeting is good if both say yes. The aim is a good meeting for the most people.\n")
    say("The planner's meetings, where each round follows from the answers so far:\n")
    show_meetings(meetings, _HOSTS + 4)
    say(f"People with a good meeting, of {len(event.ids)}:\n")
    headers = ["policy", "this event", f"mean of {_RUNS}", "share of bound"]
    rows = [
        [name, f"{played[name].value:g}", f"{mean.mean:.1f} ± {mean.stderr:.1f}", f"{mean.mean / bound:.0%}"]
        for name, mean in means.items()
    ]
    print_table(headers, rows, right=headers[1:])
    say(f"\nWith outcomes drawn independently, as here, no policy can average more than {bound:.1f}.")
    say(f"Greedy's guarantee: {event.problem.guarantee}")
    say("\nNext: `adasub match --help`, or `adasub demo market`.")


def _generated_event(seed: int) -> "pl.DataFrame":
    """Every mentor with every mentee, more likely to say yes the more alike their interests."""
    import numpy as np
    import polars as pl

    rng = np.random.default_rng(seed)
    mentors, mentees = rng.normal(size=(2, _HOSTS, 3))
    a, b = np.divmod(np.arange(_HOSTS**2), _HOSTS)
    liking = 0.5 * (mentors[a] * mentees[b]).sum(axis=1) + rng.normal(-0.5, 0.5, (2, len(a)))
    p = 1 / (1 + np.exp(-liking))
    yes = rng.random(p.shape) < p
    ids = {"a": [f"mentor {i + 1}" for i in a], "b": [f"mentee {i + 1}" for i in b]}
    return pl.DataFrame(ids | {"p_a": p[0], "p_b": p[1], "yes_a": yes[0], "yes_b": yes[1]})
