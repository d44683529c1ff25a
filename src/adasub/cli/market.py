"""`adasub market`: whom to show to whom on a platform."""

from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument

from adasub.cli.console import Json, Seed, add_command, flag, new_app, option, print_json, print_table, say
from adasub.runtime.errors import InputError
from adasub.runtime.wording import counted

if TYPE_CHECKING:
    import polars as pl

    from adasub.analysis.simulation import Estimate
    from adasub.market import MarketPlan, MarketSimulation

_SHOWN = 8
_CHARTS = (".png", ".svg", ".pdf")

Candidates = Annotated[Path, Argument(help="Candidates: a, b, p_a and p_b, or viewer, shown and p.")]


@dataclass(frozen=True)
class MarketFlags:
    people: Annotated[
        Path | None, option("FILE", "id, and any of active, slots, starts and weight. Others have left.")
    ] = None
    slots: Annotated[int, option("N", "The length of a slate.")] = 4
    days: Annotated[int, option("N", "The days to plan for, today included.")] = 7
    repeat: Annotated[float, option("X", "A person's first match counts 1, and each later one this.")] = 0.25
    attention: Annotated[
        str | None, option("CHANCES", "The chance that each rank is looked at: 1/rank, or as in 1,0.6,0.4.")
    ] = None
    no_learn: Annotated[bool, flag("--no-learn", "Do not revise the chances from the answers.")] = False

    def keywords(self) -> dict[str, Any]:
        keywords = dict(vars(self))
        keywords["learn"] = not keywords.pop("no_learn")
        return keywords


def recommend(
    pairs: Candidates,
    answers: Annotated[Path | None, option("FILE", "All answers so far: viewer, shown and yes.")] = None,
    *,
    market: MarketFlags,
    out: Annotated[Path | None, option("FILE", "Write the slates here: CSV, TSV, XLSX or Parquet.")] = None,
    prices: Annotated[Path | None, option("FILE", "Write each person's prices here.")] = None,
    cluster: Annotated[str | None, option("ADDRESS", "Work on this Dask scheduler's cluster.")] = None,
    as_json: Json = False,
) -> None:
    """Make today's slates. Each table may be a file or a folder of Parquet."""
    import adasub.market
    from adasub.tables.write import check_destinations, write_table

    check_destinations({"--out": out, "--prices": prices}, read=[pairs, answers, market.people])
    with ExitStack() as stack:
        plan_for = adasub.market.recommend
        if cluster is not None:
            from adasub import cluster as on_cluster

            plan_for = partial(on_cluster.recommend, stack.enter_context(on_cluster.connect(cluster)))
        plan = plan_for(pairs, answers, **market.keywords())
    for frame, path in ((plan.slates, out), (plan.prices, prices)):
        if path is not None:
            write_table(frame if path.suffix.lower() == ".parquet" else _for_text(frame, path), path)
    if as_json:
        counts = {"people": len(plan.prices), "showings": len(plan.slates), "waiting_likes": _waiting(plan)}
        slates = {} if out else {"slates": _for_text(plan.slates).to_dicts()}
        print_json(counts | {"expected": plan.expected, "bound": plan.bound} | slates)
        return
    show_plan(plan, market.days, f"All are in {out}." if out else "--out FILE writes them all.")


def _for_text(frame: "pl.DataFrame", path: Path | None = None) -> "pl.DataFrame":
    """Spell out ids that only Parquet can hold, and say if a file's would not load as they are."""
    import polars as pl

    from adasub.market.ids import id_text
    from adasub.tables.formats.delimited import FORMULA
    from adasub.tables.messages import notice

    frame = frame.with_columns(
        id_text(each) for each in frame if each.dtype.is_nested() or each.dtype == pl.Binary
    )
    is_guarded = path is not None and path.suffix.lower() != ".xlsx"
    if is_guarded and any(
        each.str.contains(f"^({FORMULA})").any() for each in frame.select(pl.col(pl.String))
    ):
        notice(
            f"In {path}, an id that a spreadsheet would run has an apostrophe before it. To load "
            "the ids as they are, write Parquet."
        )
    return frame


def show_plan(plan: "MarketPlan", days: int, advice: str = "") -> None:
    if len(plan.slates):
        print_table(plan.slates.columns, _for_text(plan.slates.head(_SHOWN)).rows(), right=["rank"])
        rest = len(plan.slates) - _SHOWN
        say(f"... and {rest:,} more. {advice}".rstrip() + "\n" if rest > 0 else "")
    people, showings = counted(len(plan.prices), "person", "people"), counted(len(plan.slates), "showing")
    say(f"{showings} among {people}, with {counted(_waiting(plan), 'waiting like')}.")
    values = f"{plan.expected:,.1f} is expected, and no policy can expect over {plan.bound:,.1f}"
    say(f"Value over {counted(days, 'day')}: {values}.")
    if len(dearest := plan.prices.filter(plan.prices["price"] >= 0.005).top_k(3, by="price")):
        named = ", ".join(f"{who} ({price:.2f})" for who, price in dearest.select("id", "price").rows())
        say(f"One more slot would be worth most for {named}.")


def _waiting(plan: "MarketPlan") -> int:
    from adasub.market.slates import WAITING_LIKE

    return int((plan.slates["why"] == WAITING_LIKE).sum())


def simulate(
    pairs: Candidates,
    outcomes: Annotated[
        Path | None, option("FILE", "Real answers to play: a, b, yes_a and yes_b, or viewer, shown and yes.")
    ] = None,
    *,
    market: MarketFlags,
    runs: Annotated[int, option("N", "How many times to play the days.")] = 10,
    out: Annotated[Path | None, option("FILE", "Write each policy's figures, by run and day, here.")] = None,
    plot: Annotated[Path | None, option("FILE", "Draw them here: PNG, SVG or PDF.")] = None,
    seed: Seed = 0,
    as_json: Json = False,
) -> None:
    """Play some days on your pairs, beside the usual rankings."""
    import adasub.market
    from adasub.market.simulation import NUDGE
    from adasub.tables.write import check_destinations, write_table

    check_destinations({"--out": out}, read=[pairs, outcomes, market.people])
    if plot is not None and (plot.suffix.lower() not in _CHARTS or not plot.parent.is_dir()):
        raise InputError(
            f"{plot} cannot be drawn. Give a {' or '.join(_CHARTS)} file in a folder that exists."
        )
    played = adasub.market.simulate(pairs, outcomes=outcomes, runs=runs, seed=seed, **market.keywords())
    if out is not None:
        write_table(played.daily, out)
    if plot is not None:
        try:
            played.plot().savefig(plot, dpi=120)
        except OSError as error:
            raise InputError(f"{plot} cannot be written: {error.strerror}. Choose another place.") from None
    if as_json:
        print_json({"days": market.days, "runs": runs, "policies": played.summary.to_dicts()})
        return
    how = "answers drawn with the stated chances"
    if outcomes is not None:
        how = f"the answers in {outcomes}, and the odds of each like nudged by about {NUDGE:.0%} in each run"
    say(f"Simulated: {counted(runs, 'run')} of {counted(market.days, 'day')}, with {how}.\n")
    show_simulation(played)


def show_simulation(played: "MarketSimulation") -> None:
    from adasub.market.simulation import MEASURES, OURS

    rows = [
        [name, _about(played.matches[name]), _about(played.people[name]), _about(played.gini[name], ".3f")]
        for name in played.matches
    ]
    headers = ["policy", *MEASURES.values()]
    print_table(headers, rows, right=headers[1:])
    say("\nEach is a mean with its 95% interval. A lower Gini index is more even.")
    for measure in ("matches", "people"):
        results = getattr(played, measure)
        best = max((name for name in results if name != OURS), key=lambda name: results[name].mean)
        lead = results.difference(OURS, best)
        share = f" ({lead.mean / results[best].mean:+.1%})" if results[best].mean else ""
        say(f"{MEASURES[measure]}, against the best ranking ({best}): {_about(lead, '+,.1f')}{share}.")


def _about(estimate: "Estimate", form: str = ",.1f") -> str:
    if len(estimate.values) == 1:
        return f"{estimate.mean:{form}}"
    return f"{estimate.mean:{form}} ± {estimate.interval[1] - estimate.mean:{form.lstrip('+')}}"


app = new_app("Decide each day whom to show to whom, where two likes make a match.")
add_command(app, "recommend", recommend)
add_command(app, "simulate", simulate)
