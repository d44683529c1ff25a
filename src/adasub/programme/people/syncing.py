"""Later sheets: adding their people, or making the programme's people those of the sheet."""

import hashlib
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from sqlalchemy import select

from adasub.matching.rules.sheets.files import Intake
from adasub.programme.errors import ConflictError
from adasub.programme.people import readings
from adasub.programme.people.admission import take_in
from adasub.programme.people.pair_lists import has_pairs
from adasub.programme.people.participants import Role
from adasub.programme.people.presence import set_presence
from adasub.programme.people.readings import ReadAs
from adasub.programme.records import Tally
from adasub.programme.states import Actor
from adasub.programme.store.database import Database
from adasub.programme.store.queries import PARTICIPANTS
from adasub.programme.store.schema import DROPPED, UNLISTED, participants, people
from adasub.programme.store.transactions import Edit, Reading, Row
from adasub.runtime.wording import counted
from adasub.tables import Source
from adasub.tables.cells import comparable_words
from adasub.tables.forms.identity import EARLIER
from adasub.tables.messages import listing, notice, quoted
from adasub.tables.reading.records import SheetReading

_LARGE_SHARE, _LARGE_COUNT = 0.3, 3
_IN_SLACK = select(people.c.id).where(people.c.slack_user.is_not(None), people.c.out_of_channel.is_(None))


@dataclass(frozen=True)
class SyncResult:
    """What a sheet did, or would do, to the people. Each list has their ids.

    Attributes:
        kept: Those who stay though the sheet lacks them, as they came by sign-up, by hand or from Slack.
        changes: For each who is `changed`, the headings of their new answers.
        names: The names of the people in these lists, where they are known.
        large: Whether so many would leave that it needs confirming: over half of a role's people, or over
            30% and at least three.
        applied: Whether it was stored.
        ticket: What confirms exactly this result.
    """

    joined: list[str]
    changed: list[str]
    left: list[str]
    kept: list[str]
    changes: dict[str, list[str]]
    names: dict[str, str]
    large: bool
    applied: bool
    ticket: str
    reading: SheetReading


class UnconfirmedSyncError(ConflictError):
    """A large part of the people would leave. Nothing was stored, and `result` has what would have been."""

    def __init__(self, result: SyncResult) -> None:
        who = listing((result.names.get(person, person) for person in result.left), 5)
        super().__init__(
            f"{counted(len(result.left), 'person', 'people')} would leave, which is a large part: {who}. "
            "Nothing was changed. Check that it is the whole sheet, and confirm it."
        )
        self.result = result


class _DryRunError(Exception):
    """Rolls the transaction back."""


def join(db: Database, source: Source, role: Role, read_as: ReadAs = None) -> Tally:
    intake = readings.read_later(db, source, None, role, read_as)
    with db.write() as edit:
        readings.tell(intake, edit.rules, edit.settings)
        tally, _ = take_in(edit, intake)
        edit.describe(f"the sign-ups in {quoted(intake.sheets[0].name)}")
        _notice_pairs(edit, tally)
    return tally


def sync(db: Database, intake: Intake, *, dry_run: bool, confirm: bool | str) -> SyncResult:
    """A dry run does the same work and rolls it back, so that it cannot differ from the real one."""
    reading = readings.consequences(intake, db.settings()).reading(thorough=False)
    try:
        with db.write() as edit:
            result = _synced(edit, intake, reading)
            if dry_run:
                raise _DryRunError
            is_empty = not (result.joined or result.changed or result.left)
            if isinstance(confirm, str) and confirm != result.ticket and not is_empty:
                raise ConflictError(
                    "The people have changed since that preview. Nothing was changed: look again."
                )
            if result.large and not confirm:
                raise UnconfirmedSyncError(result)
    except _DryRunError:
        return result
    return replace(result, applied=True)


def _synced(edit: Edit, intake: Intake, reading: SheetReading) -> SyncResult:
    before = edit.rows(PARTICIPANTS.where(participants.c.state != "left"))
    tally, listed = take_in(edit, intake, whole=True)
    after = edit.rows(PARTICIPANTS.where(participants.c.state != "left").order_by(participants.c.id))
    missing = [row for row in after if row["role"] in listed and row["person"] not in listed[row["role"]]]
    in_slack = set(edit.execute(_IN_SLACK).scalars()) if edit.settings.slack_channel else set()
    kept, cancelled = [], []
    for row in missing:
        if row["listing"] == UNLISTED or row["person"] in in_slack:
            kept.append(row)
        else:
            cancelled += set_presence(edit, [row], "left", Actor.PROGRAMME)
            edit.change(participants, row, {"listing": DROPPED})
    if cancelled:
        notice(f"With those who leave, {counted(len(cancelled), 'meeting')} will not take place.")
    edit.describe(f"syncing with {quoted(intake.sheets[0].name)}")
    _notice_pairs(edit, tally)
    old, new = _by_id(before), _by_id([row for row in after if row["state"] != "left"])
    joined, left = [x for x in new if x not in old], [x for x in old if x not in new]
    changes = {x: found for x in new if x in old and (found := _differences(edit, old[x], new[x]))}
    staying = list(dict.fromkeys(row["label"] for row in kept))
    told = {*joined, *changes, *left, *staying}
    names = {row["label"]: row["name"] for row in (*before, *after) if row["name"] and row["label"] in told}
    ticket = hashlib.sha256(repr((sorted(joined), sorted(changes.items()), sorted(left))).encode())
    large = any(_is_large(role, old, new) for role in listed)
    return SyncResult(
        joined, list(changes), left, staying, changes, names, large, False, ticket.hexdigest()[:20], reading
    )


def _by_id(rows: Sequence[Row]) -> dict[str, dict[int, Row]]:
    """Return each person's answers in each of their roles."""
    found: dict[str, dict[int, Row]] = defaultdict(dict)
    for row in sorted(rows, key=lambda row: row["id"]):
        found[row["label"]][row["role"]] = row["answers"]
    return found


def _differences(reading: Reading, old: Mapping[int, Row], new: Mapping[int, Row]) -> list[str]:
    """Return the headings of the answers that differ in more than letter case or the form's own stamps."""
    if old == new:
        return []
    found = [] if old.keys() == new.keys() else ["role"]
    for role in sorted(old.keys() & new.keys()):
        stamps = [EARLIER, *reading.rules.interpretations[role].headings("time sent")]
        for heading in (x for x in old[role] | new[role] if x not in stamps):
            cells = old[role].get(heading, ""), new[role].get(heading, "")
            if cells[0].lower() != cells[1].lower() and len(set(comparable_words(cells))) > 1:
                found.append(heading)
    return list(dict.fromkeys(found))


def _is_large(role: int, old: Mapping[str, Mapping[int, Row]], new: Mapping[str, Mapping[int, Row]]) -> bool:
    were = [person for person, roles in old.items() if role in roles]
    going = sum(role not in new.get(person, ()) for person in were)
    return 2 * going > len(were) or (going >= _LARGE_COUNT and going > _LARGE_SHARE * len(were))


def _notice_pairs(reading: Reading, tally: Tally) -> None:
    if tally.added and has_pairs(reading):
        notice("This programme books only from its list of pairs. Import pairs for those who have none.")
