"""Commands about signing up."""

from typing import TYPE_CHECKING, Annotated

from typer import Argument

from adasub.cli.console import Json
from adasub.cli.match.shared import Db, opened, report
from adasub.programme.urls import url
from adasub.runtime.wording import counted

if TYPE_CHECKING:
    from adasub.programme import Settings


def questions(
    database: Db,
    file: Annotated[str | None, Argument(metavar="[FILE]", help="The new questions, in TOML.")] = None,
    json: Json = False,
) -> None:
    """Print your own sign-up questions, or replace them."""
    from adasub.programme.sign_up.written import questions_text

    with opened(database) as programme:
        written = programme.sign_up.questions() if file is None else programme.sign_up.set_questions(file)
    shown = (
        questions_text(written).rstrip()
        or "# None. Sign-up asks for a name, an address and what the rules use."
    )
    saved = f"Saved {counted(len(written), 'question')}."
    report(json, {"questions": written}, shown if file is None else saved)


def invite(database: Db, json: Json = False) -> None:
    """Invite the last cohort's people to sign up, once each."""
    with opened(database) as programme:
        count = programme.sign_up.invite()
    done = f"Put {counted(count, 'message')} in the outbox, for send, tick or serve to deliver."
    report(json, {"stored": count}, done if count else "Nobody of an earlier cohort is left to invite.")


def how_to_fill(settings: "Settings") -> str:
    """Say how people come into a programme that has none."""
    if settings.slack_channel:
        first = (
            f" A round falls due every {settings.every}, from {settings.start}." if settings.series else ""
        )
        return f"The channel's members join before each round.{first} Run `tick` or `serve`."
    if settings.sign_up and settings.sender and settings.public_url:
        return f"Serve it, and share {url(settings.public_url, '/sign-up')}"
    return (
        "Add a sheet with `join`, or let people in with `settings --sign-up --sender ... --public-url ...`."
    )
