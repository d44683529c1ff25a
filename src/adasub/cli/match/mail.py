"""Commands for mail and the calendar: `send`, `tick`, `outbox`, `announce` and `wording`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, get_args

from typer import Argument, Option

from adasub.cli.console import Json, flag, option, print_table, say
from adasub.cli.match.people import tell_unclear_blocks
from adasub.cli.match.shared import Db, opened, report
from adasub.programme.mail.records import Message, MessageKind, MessageState
from adasub.runtime.errors import InputError
from adasub.runtime.wording import counted

if TYPE_CHECKING:
    from adasub.programme import Programme

Folder = Annotated[str | None, option("DIR", "Write .eml files there, and use no mail server.")]

_OFF = "Mail is off. To turn it on, run settings with --sender ADDRESS."
_MOST_BYTES = 2**16


def send(database: Db, folder: Folder = None, json: Json = False) -> None:
    """Deliver what is in the outbox.

    The mail server is ADASUB_SMTP_URL. With none, messages are written to a folder beside the database.
    """
    with opened(database) as programme:
        done = programme.mail.send(folder=folder)
        report(json, vars(done), _delivered(programme, done.sent, done.failed, folder))


def tick(
    database: Db,
    now: Annotated[str | None, option("TIME", "Act as if it were then, as in 2027-01-04T09:00.")] = None,
    folder: Folder = None,
    json: Json = False,
) -> None:
    """Do all that is due, and send. It suits cron, and serve does the same by itself."""
    from adasub.programme.calendar.dates import in_words, moment

    with opened(database) as programme:
        done = programme.calendar.tick(now, folder=folder)
        if done.held:
            tell_unclear_blocks(programme)
        due, unread = programme.calendar.outlook(now).next_due, programme.slack.status().error
        lines = [f"Booked round {number}." for number in done.booked]
        lines += [f"Round {number} awaits approval. To see it, run next --preview." for number in done.held]
        lines.append(_delivered(programme, done.sent, done.failed, folder))
        if due:
            lines.append(f"The next round is due on {in_words(moment(due), programme.settings().zone)}.")
    report(json, vars(done) | {"next_due": due} | ({"slack_error": unread} if unread else {}), *lines)


def outbox(
    database: Db,
    message: Annotated[int | None, Argument(metavar="[MESSAGE]", help="Print this message's words.")] = None,
    state: Annotated[MessageState | None, Option(help="Only the messages in this state.")] = None,
    person: Annotated[str | None, option("PERSON", "Only this person's.", "--person")] = None,
    limit: Annotated[int, option("N", "The most to list, newest first.")] = 20,
    retry: Annotated[bool, flag("--retry", "Put MESSAGE back, or else all that were refused.")] = False,
    json: Json = False,
) -> None:
    """List the messages, and why any failed."""
    with opened(database) as programme:
        if retry:
            count = programme.mail.retry(message)
            report(json, {"stored": count}, f"{counted(count, 'message')} will be tried again.")
            return
        if message is not None:
            stored, letter = programme.mail.message(message)
            report(
                json,
                vars(letter),
                f"To: {letter.address or _to(stored)}",
                f"Subject: {letter.subject}",
                "",
                letter.text,
            )
            return
        counts, unread = programme.mail.outbox(), programme.slack.status().error
        page = programme.mail.messages(state=state, person=person, limit=limit)
    if json:
        report(
            json,
            vars(counts) | {"error": counts.error or unread, "messages": page.items, "total": page.total},
        )
        return
    say(f"Messages: {', '.join(f'{n:,} {name}' for name, n in counts.states.items()) or 'none yet'}")
    if unread:
        say(unread)
    if counts.repeats:
        say(f"Copies that may have arrived twice: {counts.repeats:,}")
    if counts.error:
        say(f"Some will be tried again. {counts.error}")
    if page.items:
        say()
        rows = ((m.id, m.kind, _to(m), m.state, _why(m, counts.error)) for m in page.items)
        print_table(("message", "kind", "to", "state", "why"), rows, right=("message",))
    if page.total > len(page.items):
        say(f"... and {page.total - len(page.items):,} more. Use --limit or --state.")


def announce(
    database: Db,
    what: Annotated[
        Literal["matches", "introductions"], Argument(metavar="WHAT", help="matches or introductions.")
    ],
    round: Annotated[int | None, option("N", "Only this round's introductions.")] = None,
    json: Json = False,
) -> None:
    """Release the matches, or introduce meetings that were booked while mail was off."""
    if what == "matches" and round is not None:
        raise InputError("Matches are released for all rounds at once. Leave out --round.")
    with opened(database) as programme:
        count = programme.mail.release_matches() if what == "matches" else programme.mail.introduce(round)
    done = f"Put {counted(count, 'message')} in the outbox, for send, tick or serve to deliver."
    released = ["The matches are released, and show on each person's own page."] if what == "matches" else []
    report(json, {"stored": count}, *released, done if count else "There is nothing new to mail anyone.")


def wording(
    database: Db,
    kind: Annotated[
        MessageKind, Argument(metavar="KIND", help=f"One of {', '.join(get_args(MessageKind))}.")
    ] = "introduction",
    subject: Annotated[str | None, option("TEXT", "A new subject.")] = None,
    body: Annotated[str | None, option("FILE", "A text file with a new body.")] = None,
    reset: Annotated[bool, flag("--reset", "Go back to the usual wording.")] = False,
    preview: Annotated[bool, flag("--preview", "Print an example, and save nothing.")] = False,
    try_on: Annotated[str | None, option("ADDRESS", "Send an example there, and save nothing.")] = None,
    json: Json = False,
) -> None:
    """Print a kind of message's wording, or change, preview or try it."""
    if sum((reset, preview, try_on is not None)) > 1:
        raise InputError("Give at most one of --reset, --preview and --try-on.")
    text = None if body is None else _read_text(body)
    with opened(database) as programme:
        mail = programme.mail
        if try_on is not None:
            place = mail.try_out(kind, to=try_on, subject=subject, body=text)
            report(json, {"to": place}, f"An example went to {place}.")
        elif preview:
            letter = mail.preview(kind, subject=subject, body=text)
            report(json, vars(letter), f"Subject: {letter.subject}", "", letter.text)
        else:
            words = mail.reword(kind, subject=subject, body=text, reset=reset)
            fields = " ".join(f"{{{name}}}" for name in words.fields)
            report(json, vars(words), f"Fields: {fields}", f"Subject: {words.subject}", "", words.body)


def _why(message: Message, said: str | None) -> str | None:
    return "as above" if said and message.error == said else message.error or message.slack_error


def _to(message: Message) -> str | None:
    if message.in_slack:
        return f"{message.name or message.person or 'the channel'}, in Slack"
    return message.address or message.person


def _read_text(path: str) -> str:
    from adasub.tables.formats.decoding import as_utf8

    try:
        with Path(path).open("rb") as file:
            data = file.read(_MOST_BYTES)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from None
    return as_utf8(data, path, remedy="Save it as plain text in UTF-8.").decode()


def _delivered(programme: "Programme", sent: int, failed: int, folder: str | None) -> str:
    if not programme.settings().tells_people:
        return _OFF
    place = programme.mail.destination(folder)[1]
    done = f"Sent {counted(sent, 'message')}."
    if place and sent and not programme.settings().slack_channel:
        done = f"Wrote {counted(sent, 'message')} to {place}."
        done += "" if folder else " Nothing is mailed until ADASUB_SMTP_URL is set."
    return f"{done} {failed:,} failed: outbox says why." if failed else done
