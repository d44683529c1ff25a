"""`adasub select`: choose representative rows of a table."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from adasub.cli.console import Json, option, print_json, print_table, say, tell
from adasub.runtime.errors import InputError

if TYPE_CHECKING:
    from adasub.cli.select.source import Source
    from adasub.selection.selector import Selector

_FORMATS = "CSV, TSV, XLSX, Parquet or Arrow with a header, or .npy."
_ROUTES = {
    "exact": "by exact greedy",
    "sample": "on a sample, refined over all rows",
    "graph": "on a graph of near neighbours",
    "spread": "by taking the farthest row each time, and then replacing picks",
}


def select(
    file: Annotated[Path, typer.Argument(metavar="TABLE", help=_FORMATS)],
    k: Annotated[int, typer.Option("-k", "--k", min=1, help="How many rows to choose.")],
    group: Annotated[str | None, option("COLUMN", "Each row's group.")] = None,
    per_group: Annotated[int | None, typer.Option(min=1, help="The most rows from one group.")] = None,
    at_least: Annotated[int | None, typer.Option(min=0, help="The fewest rows from each group.")] = None,
    have: Annotated[str | None, option("COLUMN", "Yes for rows that you have. k others are added.")] = None,
    weight: Annotated[str | None, option("COLUMN", "How much each row matters.")] = None,
    use: Annotated[list[str] | None, option("COLUMN", "Compare rows by this. May be repeated.")] = None,
    ignore: Annotated[list[str] | None, option("COLUMN", "Never compare by this. May be repeated.")] = None,
    name: Annotated[str | None, option("COLUMN", "What to call a row. By default, `id`.", "--id")] = None,
    objective: Annotated[
        Literal["facility-location", "feature-based", "spread"],
        typer.Option(help="Stay near every row, gather plenty of every column, or keep picks far apart."),
    ] = "facility-location",
    metric: Annotated[
        Literal["euclidean", "cosine", "tanimoto", "hamming"],
        typer.Option(help="How rows are compared. The last two are for spread."),
    ] = "euclidean",
    scale: Annotated[
        bool, typer.Option(help="For Euclidean distance, divide each column by its standard deviation.")
    ] = True,
    exact: Annotated[
        bool | None, typer.Option(help="Insist on exact greedy, or against it. By default, size decides.")
    ] = None,
    seconds: Annotated[
        float | None, typer.Option(min=0, help="Spend this long on doing better than greedy.")
    ] = None,
    out: Annotated[Path | None, option("FILE", "Write the chosen rows here.")] = None,
    nearest: Annotated[Path | None, option("FILE", "Write each row's nearest chosen row here.")] = None,
    as_json: Json = False,
) -> None:
    """Choose k representative rows of a table, at least and at most so many from each group.

    Rows are compared by a column of vectors, such as embeddings, which is never scaled. With none, they
    are compared by every column of numbers but the id, the group and any that numbers the rows.
    """
    from adasub.cli.select.features import read_groups
    from adasub.cli.select.source import read_source
    from adasub.tables import write_table

    if (group is None) != (per_group is None and at_least is None):
        raise InputError("--group and --per-group or --at-least go together: give both or neither.")
    amounts = objective == "feature-based"
    if objective != "facility-location" and (nearest or weight):
        raise InputError("--nearest and --weight are only for facility location.")
    _check_destinations(file, out, nearest)
    roles = {"id": name, "group": group, "have": have, "weight": weight}
    source = read_source(file, roles, use or [], ignore or [], amounts, scale and metric == "euclidean")
    table = source.table
    groups = None if group is None else read_groups(table, group)
    had = None if have is None else table.yes_no(have) == 1
    weights = None if weight is None else table.numbers(weight, 0)
    table.check()
    labels = None if groups is None else groups.to_list()

    from adasub.selection.selector import Selector

    chosen = Selector(
        k,
        objective=objective,
        metric=metric,
        per_group=per_group,
        at_least=at_least,
        exact=exact,
        seconds=seconds,
    )
    chosen.fit(source.features, groups=labels, have=had, sample_weight=weights)
    if len(chosen.indices_) < k:
        left = len(table) - len(chosen.indices_) - (0 if had is None else had.sum())
        why = "the groups allow no more" if left else "the table has no more"
        tell(f"Note: {len(chosen.indices_):,} of the {k:,} rows were chosen, since {why}.")
    if out is not None:
        write_table(source.rows(chosen.indices_), out)
    if nearest is not None:
        write_table(source.pointing_to(chosen.nearest_), nearest)
    if as_json:
        _print_json(source, chosen)
    else:
        _print_text(source, chosen, out)


def _check_destinations(file: Path, out: Path | None, nearest: Path | None) -> None:
    from adasub.tables import check_destination

    for flag, path in (("--out", out), ("--nearest", nearest)):
        if path is not None:
            check_destination(path)
            if path.exists() and file.exists() and path.samefile(file):
                raise InputError(f"{path} is the table itself. Give {flag} another name.")
    if out is not None and nearest is not None and out.resolve() == nearest.resolve():
        raise InputError("--out and --nearest name one file. Give each its own.")


def _finite(number: float) -> float | None:
    """The first of some spread-out picks is infinitely far from those before it, which JSON cannot say."""
    return number if math.isfinite(number) else None


def _fields(source: "Source", chosen: "Selector") -> dict[str, list[Any]]:
    """What is known of each chosen row."""
    table, picks = source.table, chosen.indices_
    gains = list(map(_finite, chosen.gains_.tolist()))
    fields = {"row": table.rows[picks].tolist(), "index": picks.tolist(), "gain": gains}
    if chosen.weights_ is not None:
        fields["weight"] = chosen.weights_.tolist()
    for role in ("id", "group"):
        if role in source.roles:
            fields[role] = table.text(source.roles[role]).gather(picks).to_list()
    return fields


def _print_json(source: "Source", chosen: "Selector") -> None:
    fields = _fields(source, chosen)
    picks = [dict(zip(fields, values, strict=True)) for values in zip(*fields.values(), strict=True)]
    claims = {"value": _finite(chosen.value_), "guarantee": chosen.guarantee_.ratio, "route": chosen.route_}
    if chosen.bound_ is not None:
        claims |= {"bound": chosen.bound_, "optimal": chosen.bound_ == chosen.value_}
    print_json({"rows": picks, **claims, "columns": source.columns})


def _print_text(source: "Source", chosen: "Selector", out: Path | None) -> None:
    fields = _fields(source, chosen)
    if out is None:
        labels = {source.roles[role]: fields[role] for role in ("id", "group") if role in fields}
        amounts = {
            key: ["" if x is None else f"{x:.6g}" for x in fields[key]]
            for key in ("gain", "weight")
            if key in fields
        }
        place = "row" if source.columns else "index"  # an array's rows are known by their index
        shown = zip(fields[place], *labels.values(), *amounts.values(), strict=True)
        print_table([place, *labels, *amounts], shown, right=[place, *amounts])
    written = "" if out is None else f", and wrote them to {out}"
    say(f"Chose {len(chosen.indices_):,} of {len(source.table):,} rows{written}.")
    ratio = chosen.guarantee_.ratio
    claim = ", with no ratio proved" if ratio is None else f", at least {ratio:.0%} of the best possible"
    if chosen.bound_ == chosen.value_:
        claim = ", which is the best possible"
    elif chosen.bound_ is not None:
        claim = f", and no choice is worth more than {chosen.bound_:.6g}"
    say(f"Their {'least distance' if chosen.route_ == 'spread' else 'value'} is {chosen.value_:.6g}{claim}.")
    searched = "" if chosen.bound_ is None else ", and a search for better"
    say(f"They were chosen {_ROUTES[chosen.route_]}{searched}.")
