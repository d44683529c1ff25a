"""Showing a preview for review, and swapping partners in it."""

import textwrap
from typing import TYPE_CHECKING, Annotated, Any

from adasub.cli.console import Json, option, print_table, say
from adasub.cli.match.shared import Db, Other, Person, called, opened, report
from adasub.runtime.wording import counted

if TYPE_CHECKING:
    from adasub.programme import Pairing, Programme, Round

_MOST_PAIRS = 1_000
_WIDTH = 40


def swap(
    database: Db,
    person: Person,
    other: Other,
    ticket: Annotated[
        str | None, option("TICKET", "Refuse unless this is still the open preview.", "--ticket")
    ] = None,
    json: Json = False,
) -> None:
    """Let two people change partners in the open preview."""
    with opened(database) as programme:
        preview = programme.swap(person, other, ticket=ticket)
        if json:
            report(json, with_pairs(programme, preview))
        else:
            print_changes(programme, preview)


def with_pairs(programme: "Programme", result: "Round") -> dict[str, Any]:
    """Return a round's keys and, for a preview, its first `pairs` with their reasons, and `handovers`."""
    if not result.ticket:
        return vars(result)
    review = programme.review
    return vars(result) | {"pairs": review.pairs(limit=_MOST_PAIRS).items, "handovers": review.handovers()}


def print_changes(programme: "Programme", preview: "Round") -> None:
    """Print what the last step of a review did."""
    if preview.note:
        say(preview.note)
        return
    if preview.added:
        say(f"The preview has {counted(len(preview.added), 'new pair')}.\n")
        print_pairs(programme, changed=True)
    elif not preview.dropped:
        say("No pair of the preview has changed.")
    print_parted(preview)
    _print_handovers(programme)
    say(f"\nTo book exactly this, run next with --publish {preview.ticket}")


def print_parted(preview: "Round") -> None:
    if preview.dropped:
        pairs = (f"{m.name_a or m.a} and {m.name_b or m.b}" for m in preview.dropped[:_MOST_PAIRS])
        say(f"\nNo longer together: {'; '.join(pairs)}.")


def print_pairs(programme: "Programme", *, changed: bool = False) -> None:
    """Print the preview's pairs, each person above their weightiest answer."""
    page, tables = (
        programme.review.pairs(changed=changed, limit=_MOST_PAIRS),
        programme.settings().words.tables,
    )
    headings = ("table", *(programme.roles() or "ab"), "why")
    rows = [_row(pair) for pair in page.items]
    shown = slice(0 if tables else 1, None if any(row[-1] for row in rows) else -1)
    print_table(headings[shown], (row[shown] for row in rows), right=("table",))
    if page.total > len(rows):
        say(f"... and {page.total - len(rows):,} more. For them all, use --json.")
    if not changed:
        _print_handovers(programme)


def _print_handovers(programme: "Programme") -> None:
    if moves := programme.review.handovers():
        say("\nThese have no partner, but could be handed one. To make a move, lock its pair.")
    for move in moves:
        pair = move.pair
        taker = called(pair.a, pair.name_a) if move.person == pair.b else called(pair.b, pair.name_b)
        say(f"  {taker} could take {called(move.person, move.name)} from {move.giver}.")


def _row(pair: "Pairing") -> tuple[object, ...]:
    said = (pair.answers[0].answer_a, pair.answers[0].answer_b) if pair.answers else (None, None)
    people = called(pair.a, pair.name_a), called(pair.b, pair.name_b)
    marks = {"Changed.": pair.changed, "Locked.": pair.locked, "Weak fit.": pair.weak}
    why = " ".join([*(mark for mark, holds in marks.items() if holds), pair.reason])
    cells = (
        "\n".join([person, *_wrapped(answer or "", "  ")])
        for person, answer in zip(people, said, strict=True)
    )
    return pair.table, *cells, "\n".join(_wrapped(why))


def _wrapped(text: str, indent: str = "") -> list[str]:
    return textwrap.wrap(text.strip(), _WIDTH, initial_indent=indent, subsequent_indent=indent, max_lines=6)
