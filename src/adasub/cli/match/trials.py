"""`adasub match replay` and `adasub match simulate`: try a policy on a file of pairs."""

import json
from contextlib import ExitStack
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from adasub.cli.console import Json, Seed, flag, option, print_json, print_table, say
from adasub.runtime.errors import InputError

if TYPE_CHECKING:
    import polars as pl

    from adasub.core.policy import Policy
    from adasub.core.results import Guarantee

_SHOWN = 10


class PolicyName(StrEnum):
    planner = "planner"
    greedy = "greedy"
    static = "static"
    random = "random"


class Goal(StrEnum):
    success = "success"
    score = "score"


class World(StrEnum):
    independent = "independent"
    varied = "varied"


def _option(help: str, **more: Any) -> Any:
    return Option(help=help, show_default=False, **more)


Pairs = Annotated[Path, Argument(help="Who may meet whom: a, b, and p or p_a and p_b.")]
Objective = Annotated[Goal, _option("Count people with a good meeting (default), or sum best ratings.")]
Scale = Annotated[tuple[int, int], option("LOW HIGH", "The lowest and highest rating.")]
PerRound = Annotated[int | None, _option("Planner: each person's places in a round. By default, 1.")]
Leave = Annotated[bool, flag("--leave-on-success", "Planner: one good meeting is enough.")]
Cluster = Annotated[str | None, _option("Work on this Dask scheduler's cluster.", metavar="ADDRESS")]


@dataclass(frozen=True)
class EventOptions:
    """Who takes part and what counts, named as `Event` takes them."""

    cap: Annotated[int | None, _option("The most meetings for each person.")] = None
    people: Annotated[Path | None, _option("A sheet with each person's own cap, in a column 'cap'.")] = None
    weights: Annotated[str | None, _option("The column of --people with what each person counts for.")] = None
    objective: Objective = Goal.success
    scale: Scale = (0, 10)

    def keywords(self, **more: Any) -> dict[str, Any]:
        return vars(self) | {"objective": self.objective.value} | more

    def measure(self) -> str:
        by_score = self.objective == Goal.score
        measure = "Sum of each person's best rating" if by_score else "People with a good meeting"
        return f"{measure}, weighted" if self.weights else measure


@dataclass(frozen=True)
class PolicyOptions:
    policy: Annotated[PolicyName | None, _option("How to choose. By default, the planner.")] = None
    alpha: Annotated[float | None, _option("Greedy: accept any gain within this share of the best.")] = None
    no_learn: Annotated[bool, flag("--no-learn", "Planner: treat the probabilities as known.")] = False
    per_round: PerRound = None
    rounds: Annotated[int | None, _option("Planner: the most rounds.")] = None
    leave_on_success: Leave = False
    seat_everyone: Annotated[bool, flag("--seat-everyone", "Planner: seat people even at no gain.")] = False
    take_turns: Annotated[bool, flag("--take-turns", "Planner: those who sat out go first.")] = False

    def build(self, name: PolicyName) -> "Policy":
        import adasub

        if self.alpha is not None and name != PolicyName.greedy:
            raise InputError("--alpha is an option of greedy. Add --policy greedy, or leave it out.")
        if name == PolicyName.planner:
            return adasub.matching.Planner(
                learn=not self.no_learn,
                per_round=1 if self.per_round is None else self.per_round,
                rounds=self.rounds,
                leave_on_success=self.leave_on_success,
                seat_everyone=self.seat_everyone,
                take_turns=self.take_turns,
            )
        for field in ("per_round", "rounds", "take_turns", "leave_on_success", "seat_everyone"):
            if getattr(self, field) != getattr(PolicyOptions, field):
                typed = "--" + field.replace("_", "-")
                raise InputError(
                    f"{typed} is an option of the planner. Use --policy planner, or leave it out."
                )
        if name == PolicyName.greedy:
            return adasub.Greedy(1 if self.alpha is None else self.alpha)
        return adasub.Static() if name == PolicyName.static else adasub.Random()


def replay(
    pairs: Pairs,
    outcomes: Annotated[Path, _option("How each meeting would go: a, b, and good or yes_a and yes_b.")],
    setting: EventOptions,
    choice: PolicyOptions,
    cluster: Cluster = None,
    out: Annotated[Path | None, _option("Write the meetings here: CSV, TSV, XLSX or Parquet.")] = None,
    seed: Seed = 0,
    as_json: Json = False,
) -> None:
    """Run a policy against outcomes that are already known.

    The policy sees a meeting's outcome only once it has booked that meeting.
    """
    from adasub.matching.events.event import Event
    from adasub.tables import write_table
    from adasub.tables.write import check_destinations

    name = choice.policy or (PolicyName.greedy if cluster else PolicyName.planner)
    chosen = choice.build(name)
    check_destinations({"--out": out}, [pairs, outcomes, setting.people])
    keywords = setting.keywords(outcomes=outcomes, seed=seed)
    if cluster is None:
        event = Event(pairs, sides=name == PolicyName.planner and not choice.no_learn, **keywords)
        result = event.replay(chosen)
        meetings = event.meetings(result)
        value, guarantee, ids = result.value, result.guarantee, event.ids
        del event, result
    else:
        if name != PolicyName.greedy or choice.alpha not in (None, 1):
            raise InputError(
                "A cluster replays only exact greedy. Give --policy greedy, or leave out --cluster."
            )
        from adasub.cluster import Waves, connect

        with connect(cluster) as client, Waves(client, pairs, **keywords) as waves:
            meetings = waves.replay()
            value, guarantee, ids = waves.value, waves.guarantee, waves.ids
    if out is not None:
        write_table(meetings, out)
    if as_json:
        found = {"policy": name, "objective": setting.objective, "people": len(ids), "value": value}
        head = json.dumps(found | _claim(guarantee), allow_nan=False)
        print(head[:-1], '"meetings": ', sep=", ", end="")
        print(meetings.write_json(), end="}\n")
        return
    show_meetings(meetings, _SHOWN, f"All are in {out}." if out else "--out FILE writes them all.")
    has_rounds = name == PolicyName.planner and len(meetings)
    in_rounds = f" in {meetings['round'].max()!s} rounds" if has_rounds else ""
    say(f"Policy {name}: {len(meetings):,} meetings{in_rounds} among {len(ids):,} people.")
    say(f"{setting.measure()}: {value:,.10g}")
    say(f"Guarantee: {guarantee}")


def simulate(
    pairs: Pairs,
    setting: EventOptions,
    runs: Annotated[int, Option(help="How many events to draw.")] = 200,
    world: Annotated[
        World, _option("Draw outcomes independently (default), or with some people choosy and some liked.")
    ] = World.independent,
    no_bound: Annotated[bool, flag("--no-bound", "Skip the upper bound, to save time.")] = False,
    *,
    choice: PolicyOptions,
    cluster: Cluster = None,
    seed: Seed = 0,
    as_json: Json = False,
) -> None:
    """Estimate a policy's value, and bound that of the best policy."""
    import adasub
    from adasub.matching import Effects, Event
    from adasub.matching.model.population import varied_world

    name = choice.policy or PolicyName.planner
    independent = world == World.independent
    chosen = choice.build(name)
    with ExitStack() as stack:
        client = None
        if cluster is not None:
            from adasub.cluster import connect

            client = stack.enter_context(connect(cluster))
        event = Event(pairs, **setting.keywords(seed=seed))
        drawn = None if independent else varied_world(event.problem.objective, Effects())
        found = adasub.simulate(
            event.problem, policy=chosen, runs=runs, seed=seed, world=drawn, executor=client
        )
    bound = adasub.upper_bound(event.problem) if independent and not no_bound else None
    guarantee = chosen.guarantee(event.problem)
    if not independent and guarantee.ratio is not None:
        guarantee = adasub.Guarantee(None, "the theorems need independent outcomes, and these were not")
    stderr = found.stderr if runs > 1 else None
    if as_json:
        given = {"policy": name, "objective": setting.objective, "world": world, "runs": runs}
        result = {"people": len(event.ids), "mean": found.mean, "stderr": stderr}
        bounded = {"upper_bound": bound and bound.value, "bound_method": bound and bound.method}
        print_json(given | result | bounded | _claim(guarantee))
        return
    how = "independent outcomes" if independent else "some people choosy and some liked"
    say(f"Policy {name}: {runs:,} simulated events among {len(event.ids):,} people, drawn with {how}.")
    error = "" if stderr is None else f" (standard error {stderr:,.2f})"
    say(f"{setting.measure()}: {found.mean:,.2f} on average{error}")
    if bound is not None and bound.value > 0:
        share = min(1, found.mean / bound.value)
        say(f"No policy can average more than {bound.value:,.2f} ({bound.method}).")
        say(f"So, up to that error, this is at least {share:.1%} of the best possible.")
    elif not independent:
        say("There is no upper bound, since that needs independent outcomes.")
    say(f"Guarantee: {guarantee}")


def show_meetings(meetings: "pl.DataFrame", most: int, advice: str = "") -> None:
    if len(meetings):
        rows = [[_cell(cell) for cell in row] for row in meetings.head(most).rows()]
        print_table(meetings.columns, rows, right=("round", "gain", "score_a", "score_b"))
        say(f"... and {len(meetings) - most:,} more. {advice}\n" if len(meetings) > most else "")


def _cell(cell: object) -> object:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    return f"{cell:.2f}" if isinstance(cell, float) else cell


def _claim(guarantee: "Guarantee") -> dict[str, Any]:
    return {"guarantee": guarantee.ratio, "guarantee_reason": guarantee.reason}
