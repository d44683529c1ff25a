"""Starting a programme, and changing its rules."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument

from adasub.cli.console import Json, flag, option
from adasub.cli.match.settings import FirstSettings, chosen
from adasub.cli.match.shared import Db, ReadAs, Second, corrections, opened, report, tallied, tell_doubts
from adasub.cli.match.sign_up import how_to_fill
from adasub.programme.settings import SETTINGS
from adasub.runtime.errors import InputError
from adasub.runtime.wording import counted

Pairs = Annotated[str | None, option("FILE", "The only pairs that may meet, with your estimates.")]
History = Annotated[str | None, option("FILE", "Past meetings, which are not repeated.")]


def draft_rules(
    people: Annotated[str, Argument(metavar="FILE", help="The sign-up sheet.")],
    second: Second = None,
    out: Annotated[str | None, option("FILE", "Write to a new file instead of printing.")] = None,
    json: Json = False,
) -> None:
    """Draft a commented rules file from a sheet."""
    from adasub.matching.rules import draft_rules

    text = draft_rules(people, second)
    if out is not None:
        try:
            with Path(out).open("x", encoding="utf-8") as file:
                file.write(text)
        except OSError as error:
            raise InputError(f"{out} cannot be written: {error.strerror}. Choose another name.") from None
    report(json, {"rules": text}, text.rstrip() if out is None else f"Wrote {out}. Edit it to turn rules on.")


def init(
    database: Db,
    people: Annotated[str | None, option("FILE", "The sign-up sheet. Without it, people come later.")] = None,
    second: Second = None,
    rules: Annotated[str | None, option("FILE", "Who may meet whom. Without it, everyone.")] = None,
    pairs: Pairs = None,
    history: History = None,
    questions: Annotated[str | None, option("FILE", "Your own questions for the sign-up page.")] = None,
    read_as: ReadAs = None,
    start_again: Annotated[
        bool, flag("--start-again", "Take the place of one that has published nothing.")
    ] = False,
    like: Annotated[
        str | None, option("OLD", "The last cohort: take its set-up, and avoid its pairs.")
    ] = None,
    *,
    options: FirstSettings,
    json: Json = False,
) -> None:
    """Start a programme, from a sign-up sheet or with nobody yet. Unasked, it overwrites none."""
    from adasub.programme import Programme

    settings = chosen(options)
    if like is None and "cap" not in settings and "kind" not in settings:
        *kinds, last = SETTINGS["kind"].choices()
        raise InputError(
            f"Give --kind {', '.join(kinds)} or {last}, or else --cap, the most meetings for each person."
        )
    files: dict[str, Any] = {"second": second, "rules": rules, "pairs": pairs, "history": history}
    files |= {"like": like, "read_as": corrections(read_as), "start_again": start_again}
    with Programme.create(database, people, questions=questions, **files, **settings) as programme:
        tell_doubts(programme)
        summary = programme.summary()
        advice = [] if summary.people else [how_to_fill(programme.settings())]
        if earlier := programme.sign_up.uninvited():
            advice.append(
                f"`invite` asks {counted(earlier, 'person', 'people')} of the last cohort to sign up."
            )
    past = f" and {counted(summary.imported, 'past meeting')}" if summary.imported else ""
    started = f"Started a programme with {counted(summary.people, 'person', 'people')}{past}."
    report(json, {"people": summary.people, "imported": summary.imported}, started, *advice)


def import_tables(database: Db, history: History = None, pairs: Pairs = None, json: Json = False) -> None:
    """Add past meetings, or add to the list of pairs."""
    with opened(database) as programme:
        if history is not None and pairs is None:
            tally = programme.import_history(history)
            report(json, vars(tally), f"Past meetings: {tallied(tally)}")
        elif pairs is not None and history is None:
            count = programme.import_pairs(pairs)
            report(json, {"pairs": count}, f"Imported {counted(count, 'pair')}.")
        else:
            raise InputError("Give one file to import: either --history FILE or --pairs FILE.")


def rules(
    database: Db,
    file: Annotated[str | None, Argument(metavar="[FILE]", help="The new rules.")] = None,
    json: Json = False,
) -> None:
    """Print the rules, or replace them."""
    with opened(database) as programme:
        if file is not None:
            programme.set_rules(file)
            tell_doubts(programme)
        text = programme.rules().text
    shown = text.rstrip() or "# There are no rules, so everyone may meet everyone."
    report(json, {"rules": text}, shown if file is None else "The new rules hold from the next round on.")
