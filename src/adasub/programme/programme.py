"""The one door for the command line and the service. A method hands over to one operation.

A new topic with several operations is a part: a class in its own package that takes the `Database`, as
`Booker` does, and that `Programme` holds as an attribute.
"""

from collections.abc import Mapping, Sequence
from contextlib import closing
from datetime import date
from functools import partial
from typing import Any, Self

import polars as pl

from adasub.matching.rules import Rule, Rules
from adasub.programme import exports, setup, status, undo
from adasub.programme.calendar.ticks import Calendar
from adasub.programme.cohorts.legacy import read_legacy
from adasub.programme.custody import Custody
from adasub.programme.event.event import EventOperations
from adasub.programme.feedback import files, recording
from adasub.programme.feedback.answers import MeetingReport
from adasub.programme.feedback.recording import Entry, Reply, store_each
from adasub.programme.mail.mail import Mail
from adasub.programme.mail.news import announce
from adasub.programme.people import (
    blocks,
    erasure,
    links,
    pair_lists,
    participants,
    presence,
    readings,
    sheets,
    syncing,
)
from adasub.programme.people.embeddings import check_models, embed_ahead
from adasub.programme.people.participants import Role
from adasub.programme.people.pool import Roster
from adasub.programme.people.readings import ReadAs
from adasub.programme.people.sheets import correct_answers
from adasub.programme.people.syncing import SyncResult
from adasub.programme.records import (
    Answer,
    Change,
    Export,
    Link,
    Meeting,
    Override,
    OwnView,
    Page,
    Participant,
    Presence,
    Round,
    State,
    Status,
    Summary,
    Tally,
    Waiting,
)
from adasub.programme.report.report import ProgrammeReport, report
from adasub.programme.rounds import booking, drafts, explanations, meetings, overrides, waiting
from adasub.programme.rounds.review import swaps
from adasub.programme.rounds.review.reviewer import Reviewer
from adasub.programme.settings import Settings, as_settings, with_usual_calendar
from adasub.programme.setup import RulesSource
from adasub.programme.sign_up import entries
from adasub.programme.sign_up.sign_up import SignUp
from adasub.programme.sign_up.written import QuestionsSource, as_questions
from adasub.programme.slack.members import ChannelReader
from adasub.programme.slack.slack import Slack
from adasub.programme.status import Turnout, turnout
from adasub.programme.store.address import Address, Location
from adasub.programme.store.batching import Batcher
from adasub.programme.store.database import Database
from adasub.programme.store.transactions import Row
from adasub.runtime.errors import InputError
from adasub.tables import Source, read_pairs, read_table
from adasub.tables.reading.records import SheetReading


class Programme:
    """A match-making programme in a SQLite file, or at a PostgreSQL URL. `Programme(database)` opens one.

    Each method is one transaction, and nothing is held in memory between them, so any number of threads
    and processes may share a programme. A table is a path, a `tables.Upload` or a data frame. The
    attributes `mail`, `slack`, `calendar` and `sign_up` have the operations of a programme that runs itself,
    and `review` reads the open preview. `event` has those of the door, the rota and the cards.

    >>> people = pl.DataFrame({"id": ["ann", "bo"]})
    >>> with Programme.create(getfixture("tmp_path") / "spring.db", people, cap=3) as programme:
    ...     (meeting,) = programme.next().meetings
    ...     meeting.a, meeting.b, programme.record(meeting.id, good=True), programme.status().value
    ('ann', 'bo', 'good', 2.0)
    """

    def __init__(self, database: Location) -> None:
        self._db = Database(Address.of(database), follow_up=announce)
        self._booker = booking.Booker(self._db)
        self.review = Reviewer(self._db)
        self.event = EventOperations(self._db, self._booker)
        self.mail = Mail(self._db)
        self._channel = ChannelReader(self._db)
        self.calendar = Calendar(self._db, self._booker, self.mail, self._channel)
        self.sign_up = SignUp(self._db)
        self.slack = Slack(self._db, self._channel)
        self.custody = Custody(self._db)
        self._answers: Batcher[Entry | Reply, Row] = Batcher(partial(store_each, self._db))
        self._views: Batcher[str, OwnView] = Batcher(partial(links.own_views, self._db))
        try:
            self._db.open()
        except BaseException:
            self.close()
            raise

    @classmethod
    def create(
        cls,
        database: Location,
        people: Source | None = None,
        *,
        cap: int | None = None,
        second: Source | None = None,
        rules: RulesSource | None = None,
        pairs: Source | None = None,
        history: Source | None = None,
        questions: QuestionsSource | None = None,
        read_as: ReadAs = None,
        start_again: bool = False,
        like: Location | None = None,
        **settings: Any,
    ) -> Self:
        """Start a programme where there is none, and open it. After an error, nothing has been created.

        Args:
            people: The sign-up sheet. Without one, people come later, by sign-up or by `join`.
            cap: The most meetings for a person who has no cap of their own. A `kind` needs none.
            second: A second sheet, such as of mentees. Meetings are then across the two.
            rules: A `Rules`, or a rules file's path or upload. Without, everyone may meet everyone.
            pairs: The only pairs that may meet, with your own estimates for them.
            history: Past meetings, as for `import_history`.
            questions: Your own questions for the sign-up page, as for `sign_up.set_questions`.
            read_as: Corrections to how the sheets are read, as for `read`.
            start_again: Take the place of a programme that is there, if it has published nothing.
            like: An earlier programme, which is only read. Its rules, settings, questions and wording stand
                for any that are not given. Its pairs are not repeated, and its blocks and bans hold.
            settings: The other fields of `Settings`. `kind` presets those that are left out.
        """
        if people is None and second is not None:
            raise InputError("There is a second sheet, but no first. Give both or neither.")
        sources = [sheet for sheet in (people, second) if sheet is not None]
        given = settings if cap is None else {"cap": cap, **settings}
        old = None if like is None else read_legacy(Address.of(like))
        chosen = old.settings_with(given) if old else as_settings(with_usual_calendar(given))
        asked = None if questions is None else as_questions(questions)
        setup.create(
            database,
            sources,
            chosen,
            rules,
            pairs,
            history,
            asked,
            old,
            read_as=read_as,
            start_again=start_again,
        )
        programme = cls(database)
        embed_ahead(programme._db)
        return programme

    @staticmethod
    def read(
        people: Source,
        second: Source | None = None,
        *,
        kind: str | None = None,
        rules: RulesSource | None = None,
        read_as: ReadAs = None,
    ) -> SheetReading:
        """Return how `create` would read some sheets, and what follows from that. It stores nothing.

        `read_as` corrects the reading. It gives a heading its use, an answer its meaning, or a doubtful row
        "in" or "out". A question's `key` is such a text.
        """
        settings = as_settings({"cap": 1} if kind is None else {"kind": kind})
        sources = [people] if second is None else [people, second]
        return readings.preview(setup.as_rules(rules), settings, sources, read_as)

    @staticmethod
    def exists(database: Location) -> bool:
        """Whether a database holds a programme. It creates nothing."""
        with closing(Database(Address.of(database))) as db:
            return db.format() is not None

    @staticmethod
    def check_free(database: Location) -> None:
        """Refuse a place in which `create` could start no programme. It creates nothing."""
        with closing(Database(Address.of(database))) as db:
            db.check_free()

    def check(self) -> None:
        """Raise `UnavailableError` unless every table can be read just now. It suits a health check."""
        self._db.check()

    def close(self) -> None:
        """Close the database's connections. Nothing waits to be saved."""
        self._db.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"Programme({self._db.address.name!r})"

    # The programme as a whole

    def status(self) -> Status:
        """Return the figures, and every meeting that was booked."""
        return self._db.query(status.status)

    def summary(self) -> Summary:
        """Return the figures alone, which is quicker."""
        return self._db.query(status.summary)

    def turnout(self) -> Turnout:
        """Say who has met someone, and who has been left out."""
        return self._db.query(turnout)

    def report(self, *, by: str | None = None, viewer: bool = False) -> ProgrammeReport:
        """Say how many meetings were held, how they were rated, who is left out and which teams have met.

        Args:
            by: The column that gives the teams. By default it is one that is headed as a team or department.
            viewer: Whether it is for someone who may see no name, and nothing about fewer than five people.
        """
        return self._db.query(report, by, viewer)

    def settings(self) -> Settings:
        """Return the settings."""
        return self._db.settings()

    def configure(self, **settings: Any) -> Settings:
        """Change some fields of `Settings` for the rounds to come, and return them all."""
        return self._db.apply(setup.configure, settings)

    def rules(self) -> Rules:
        """Return the rules, whose `text` is the file as it was given."""
        return self._db.query(lambda reading: reading.rules)

    def set_rules(self, rules: RulesSource) -> None:
        """Replace the rules, if everyone's answers suit the new ones. Ids and booked meetings stay."""
        checked = setup.as_rules(rules)
        check_models(checked, self.rules())
        self._db.apply(sheets.set_rules, checked)
        embed_ahead(self._db)

    def roles(self) -> tuple[str, ...]:
        """Return the names of the two sheets' roles, or nothing if there is one sheet."""
        return self._db.query(lambda reading: reading.roles)

    def export(self, what: Export, *, round: int | None = None, link_prefix: str = "") -> pl.DataFrame:
        """Return a table for `tables.write_table` or `tables.table_bytes`.

        Args:
            what: "round" (table numbers), "schedule" (a row a participant), "feedback" (to fill in and read
                back), "matches" (mutual ones, with contacts), "matches-by-person", "meetings", "people"
                or "links".
            round: Only this round's meetings. For "round" it is the latest by default.
            link_prefix: What goes before each token in a link. By default it is from the public URL.
        """
        return self._db.query(exports.export, what, round, link_prefix)

    def last_change(self) -> Change | None:
        """Return what `undo` would take back."""
        return self._db.query(undo.last_change)

    def undo(self, change: int | None = None) -> Change:
        """Take back the organiser's last change, but never what a participant has since said.

        Given a `Change.id`, it refuses to undo any other, which makes a retry harmless.
        """
        return self._db.apply(undo.undo, change)

    # People. A `person` is an id as on the sheet. Without a `role`, a method applies to each that they have.

    def join(self, people: Source, *, role: Role = None, read_as: ReadAs = None) -> Tally:
        """Add a sheet's new people, and update the answers of the others. Two sheets need the `role`.

        The sheet may be the whole form export again. Those who have paused or left stay so.
        """
        tally = syncing.join(self._db, people, role, read_as)
        embed_ahead(self._db)
        return tally

    def sync(
        self,
        people: Source,
        second: Source | None = None,
        *,
        role: Role = None,
        read_as: ReadAs = None,
        dry_run: bool = False,
        confirm: bool | str = False,
    ) -> SyncResult:
        """Make the people those of a sheet: who is new joins, and who is missing from it leaves.

        Corrections stand, the erased stay out, and those who signed up here or were added by hand stay in.

        Args:
            role: Whose sheet a lone one is, if neither its people nor its headings show that.
            dry_run: Only say what would happen.
            confirm: Needed if a large part would leave. A dry run's `ticket` confirms no other result.
        """
        intake = readings.read_later(self._db, people, second, role, read_as, infer_role=True)
        result = syncing.sync(self._db, intake, dry_run=dry_run, confirm=confirm)
        embed_ahead(self._db)
        return result

    def replace_sheet(self, people: Source, second: Source | None = None, *, read_as: ReadAs = None) -> Tally:
        """Read other sheets afresh in place of the first, while no round is published. The rest stays."""
        tally = setup.replace_sheets(self._db, [people] if second is None else [people, second], read_as)
        embed_ahead(self._db)
        return tally

    def reading(self) -> SheetReading:
        """Return how the stored answers are read, as the next export will be."""
        return self._db.query(readings.stored_reading)

    def correct_reading(self, read_as: Mapping[str, str]) -> None:
        """Correct how the stored answers are read. Rows that were left out come in with the next `sync`."""
        self._db.apply(readings.correct, read_as)

    def sheet(self, role: Role = None) -> pl.DataFrame:
        """Return a sheet's stored answers, as text under the user's headings, in order of id."""
        return self._db.query(participants.stored_answers, role)

    def entry_form(self, role: Role = None) -> entries.EntryForm:
        """Return what to ask of someone whom the organiser adds or corrects, with the answers to offer."""
        return self._db.query(entries.entry_form, role)

    def add_person(self, answers: Mapping[str, str], *, role: Role = None) -> str:
        """Add one person from their answers, by heading, and return their id. Two sheets need the `role`."""
        return self._db.apply(entries.add_person, self._db.query(entries.check_newcomer, answers, role))

    def import_pairs(self, pairs: Source) -> int:
        """Add to the list of pairs, or change its estimates. Return how many the table has."""
        return self._db.apply(pair_lists.import_pairs, read_pairs(pairs, scale=self.settings().scale))

    def pause(self, person: str, *, role: Role = None, until: date | str | None = None) -> None:
        """Book no more for someone until they resume, or `until` a day. Their pending meetings stand."""
        self._db.apply(presence.change_state, person, role, "paused", until)

    def resume(self, person: str, *, role: Role = None) -> None:
        """Bring back someone who has paused or left."""
        self._db.apply(presence.change_state, person, role, "active")

    def leave(self, person: str, *, role: Role = None) -> list[Meeting]:
        """Take someone out. Return the meetings that this cancels, whose places partners get back.

        Those are the ones that have not happened, and any that would leave a partner stranded.
        """
        with self._db.write() as edit:
            return meetings.as_meetings(edit, presence.change_state(edit, person, role, "left"))

    def set_cap(self, person: str, cap: int | None, *, role: Role = None) -> None:
        """Set someone's most meetings in all. None goes back to their sheet's cap, or the programme's."""
        self._db.apply(participants.set_cap, person, role, cap)

    def erase(self, person: str) -> list[Meeting]:
        """Remove someone's data from the database's files, for good. Return the meetings this cancels.

        Nothing from before an erasure can be undone. docs/store.md says what remains.
        """
        self._db.check_purge()
        with self._db.write() as edit:
            cancelled = meetings.as_meetings(edit, erasure.erase(edit, person))
        embed_ahead(self._db)  # others' answers that named them have changed
        self._db.purge()
        return cancelled

    def people(
        self,
        *,
        search: str | None = None,
        role: Role = None,
        state: Presence | None = None,
        offset: int = 0,
        limit: int | None = None,
    ) -> Page[Participant]:
        """List participants in order of sign-up. `search` is part of an id, a name or a contact."""
        return self._db.query(participants.people_page, search, role, state, offset, limit)

    def person(self, person: str) -> list[Participant]:
        """Return someone in each of their roles."""
        with self._db.read() as reading:
            return participants.as_participants(reading, participants.find_participants(reading, person))

    def doubts(self) -> list[str]:
        """List what may be a mistake, such as blanks that shut people out and blocks that match nobody."""
        return self._db.query(Roster).pool.doubts()

    def mismatches(self) -> Sequence[tuple[Rule, str, list[str]]]:
        """List each word that only one side of a rule uses, with the rule and the other side's words."""
        return self._db.query(Roster).pool.mismatches()

    def correct_answers(self, person: str, answers: Mapping[str, str | None], *, role: Role = None) -> None:
        """Change some of a person's answers, by heading. A blank clears one."""
        self._db.apply(correct_answers, person, role, answers)
        embed_ahead(self._db)

    def unclear_blocks(self) -> list[blocks.UnclearBlock]:
        """List the entries of block lists that name nobody for certain."""
        return self._db.query(blocks.unclear_blocks)

    def settle_block(self, key: str, people: Sequence[str] = ()) -> None:
        """Say whom an unclear entry means, which may be nobody. Those pairs are banned."""
        self._db.apply(blocks.settle, key, people)

    def links(self, *, offset: int = 0, limit: int | None = None) -> Page[Link]:
        """List the links of all who have not left. A link stays the same until it is revoked."""
        return self._db.query(links.link_page, None, offset, limit)

    def link(self, person: str, *, revoke: bool = False) -> Link:
        """Return someone's link. With `revoke` it is a new one, and the old one is dead for good."""
        return self._db.apply(links.replace_link, person) if revoke else self._db.query(links.link, person)

    def own_view(self, token: str) -> OwnView:
        """Return all that a link's holder may see. An unknown token raises `NotFoundError`."""
        return self._views.submit(token)

    def own_state(self, token: str, state: Presence, *, until: date | str | None = None) -> None:
        """Let the holder pause, resume or leave. Only the organiser can bring back someone who has left."""
        self._db.apply(links.own_state, token, state, until)

    # Rounds. A pair is two ids, `a` and `b`, in either order.

    def next(self, *, key: str | None = None, seat_everyone: bool | None = None) -> Round:
        """Plan and book a round. If there is nothing to book, the result says why and is not `booked`.

        Planning blocks no other call, and starts again if the programme changes in a way that matters.

        Args:
            key: An idempotency key. A call with a key that has booked a round returns that round.
            seat_everyone: Overrides the setting for this round.
        """
        self._channel.before_round()
        return self._booker.plan(key, seat_everyone, book=True)

    def preview(self, *, seat_everyone: bool | None = None, afresh: bool = False) -> Round:
        """Plan the next round without booking it. The plan is kept, and its `ticket` publishes it.

        Unless it is `afresh`, it keeps what it can of the preview before, as `next` also does.
        """
        self._channel.before_round()
        return self._booker.plan(None, seat_everyone, book=False, afresh=afresh)

    def swap(self, person: str, other: str, *, ticket: str | None = None) -> Round:
        """Let two people change partners in the open preview, and return it. The new pairs are locked.

        Given the `ticket` of the preview that was shown, it refuses any other, which makes a retry harmless.
        """
        swapped = self._db.apply(swaps.swap, person, other, ticket)
        self._db.query(drafts.notice_untimed_preview, swapped.ticket)
        return swapped

    def last_preview(self) -> Round | None:
        """Return the latest preview if it can still be published. This plans and writes nothing."""
        return self._db.query(drafts.last_preview)

    def publish(self, ticket: str) -> Round:
        """Book exactly a previewed round. To repeat the call returns the same round.

        It raises `ConflictError` if people, caps, rules, settings, overrides or rounds have changed since.
        New feedback outdates a preview only if it takes a place away.
        """
        self._db.query(drafts.notice_untimed_preview, ticket)
        return self.round(self._db.apply(booking.publish, ticket))

    def round(self, number: int | None = None) -> Round:
        """Return a booked round, by default the latest, with its meetings' present states."""
        return self._db.query(booking.show_round, number)

    def meetings(
        self,
        *,
        round: int | None = None,
        person: str | None = None,
        state: State | None = None,
        offset: int = 0,
        limit: int | None = None,
    ) -> Page[Meeting]:
        """List booked meetings by round and table."""
        return self._db.query(meetings.meeting_page, round, person, state, offset, limit)

    def unanswered(
        self, *, round: int | None = None, offset: int = 0, limit: int | None = None
    ) -> Page[Meeting]:
        """List the meetings in which someone has yet to answer, even if the other's no has decided it."""
        return self._db.query(meetings.unanswered, round, offset, limit)

    def meeting(self, a: str, b: str) -> Meeting:
        """Return a pair's meeting: the latest, if a no-show or a cancelled one was booked again."""
        with self._db.read() as reading:
            return meetings.as_meetings(reading, [meetings.find_meeting(reading, a, b)])[0]

    def explain(self, a: str, b: str | None = None) -> list[str]:
        """Say why two people were or were not booked, or how one stands. It is for the organiser's eyes."""
        return self._db.query(explanations.explain, a, b)

    def isolated(self) -> list[Waiting]:
        """List those who have a place left but nobody to meet, and why. This does not plan a round."""
        return self._db.query(waiting.isolated)

    def lock(self, a: str, b: str) -> None:
        """Put a pair in the next round, if the rules and caps allow. This is how to rebook a no-show."""
        self._db.apply(overrides.lock, a, b)

    def ban(self, a: str, b: str) -> None:
        """Never book a pair, nor show them each other's contact.

        A meeting of theirs is cancelled if it is still to come, or has one yes.
        """
        self._db.apply(overrides.ban, a, b)

    def release(self, a: str, b: str) -> None:
        """Lift a lock or a ban."""
        self._db.apply(overrides.release, a, b)

    def overrides(self) -> list[Override]:
        """List the locks and bans."""
        return self._db.query(overrides.list_overrides)

    def cancel(self, a: str, b: str) -> Meeting:
        """Call off a pending meeting. Both get their place back, and the pair may be booked again."""
        return self._db.apply(meetings.cancel, a, b)

    # Feedback

    def feedback(self, outcomes: Source) -> Tally:
        """Record a table of answers. A later answer replaces an earlier one, and a blank replaces nothing.

        If any row is bad, all such rows are listed and nothing changes.
        """
        return self._db.apply(files.take_feedback, read_table(outcomes, expect=("a", "b")))

    def import_history(self, history: Source) -> Tally:
        """Add past meetings and any answers. They are not repeated, inform the model and use no places."""
        return self._db.apply(files.import_history, files.read_history(history, self.settings()))

    def record(
        self,
        meeting: int,
        *,
        good: bool | None = None,
        yes_a: bool | None = None,
        yes_b: bool | None = None,
        score_a: float | None = None,
        score_b: float | None = None,
        no_show: bool = False,
        replace: bool = False,
    ) -> State:
        """Record answers for the meeting with an id, as one row of `feedback` does. Return its state.

        With `replace`, earlier answers are dropped first, so that to give none makes it pending again.
        It is durable on return. Calls from many threads share transactions.
        """
        report = MeetingReport(good, yes_a, yes_b, score_a, score_b, no_show)
        state: State = self._answers.submit(Entry(meeting, report, replace))["state"]
        return state

    def correct(self, entries: recording.Corrections) -> dict[int, InputError]:
        """Record answers for several meetings, as one change that one `undo` takes back.

        `entries` gives each meeting's id the answers that `record` takes. One that is left out stands, and
        None takes one back. Return the refusals by meeting. The other meetings' answers are stored.
        """
        return self._db.apply(recording.correct, entries)

    def own_answer(
        self, token: str, meeting: int, answer: Answer | None = None, score: float | None = None
    ) -> None:
        """Record or correct the holder's side of one of their meetings. None leaves what they said before.

        It is durable on return. Calls from many threads share transactions.
        """
        self._answers.submit(Reply(meeting, token, answer, score))
