"""People, and their private links."""

from adasub.programme import erasure, links, lookup, pair_lists, presence, signups, views
from adasub.programme.errors import ConflictError
from adasub.programme.facade.base import Base
from adasub.programme.feedback import Reply
from adasub.programme.lookup import Role
from adasub.programme.records import Answer, Link, Meeting, OwnView, Page, Participant, Presence, Tally
from adasub.programme.roster import Roster
from adasub.programme.settings import whole
from adasub.programme.store.schema import people
from adasub.tables import Source
from adasub.tables.messages import notice, quoted


class People(Base):
    """A `person` is an id as on the sheet. Without a `role`, a method applies to each role they have."""

    def join(self, people: Source, *, role: Role = None) -> Tally:
        """Add a sheet's new people, and update the answers of the others. Two sheets need the `role`.

        The sheet may be the whole form export again. Those who have paused or left stay so.
        """
        with self._db.read() as reading:
            sheet = signups.read_late_sheet(reading, people, lookup.role_number(reading, role))
        with self._db.write() as edit:
            tally = signups.admit(edit, sheet)
            edit.describe(f"the sign-ups in {quoted(sheet.name)}")
            if tally.added and pair_lists.has_pairs(edit):
                notice(
                    "This programme books only from its list of pairs. Import pairs for those who have none."
                )
        return tally

    def pause(self, person: str, *, role: Role = None) -> None:
        """Book no more for someone until they resume. Their pending meetings stand."""
        self._set_presence(person, role, "paused", "pausing")

    def resume(self, person: str, *, role: Role = None) -> None:
        """Bring back someone who has paused or left."""
        self._set_presence(person, role, "active", "resuming")

    def leave(self, person: str, *, role: Role = None) -> list[Meeting]:
        """Take someone out. Cancel and return their unanswered meetings, whose places partners get back."""
        return self._set_presence(person, role, "left", "the leaving of")

    def set_cap(self, person: str, cap: int | None, *, role: Role = None) -> None:
        """Set someone's most meetings in all. None goes back to their sheet's cap, or the programme's."""
        cap = None if cap is None else whole(cap, "cap")
        with self._db.write() as edit:
            presence.set_cap(edit, lookup.find_participants(edit, person, role), cap)
            edit.describe(f"the new cap of {quoted(person)}")

    def erase(self, person: str) -> list[Meeting]:
        """Remove someone's data from the database's files, for good. Return the meetings this cancels.

        Nothing from before an erasure can be undone. docs/store.md says what remains.
        """
        with self._db.write() as edit:
            cancelled = views.as_meetings(edit, erasure.erase(edit, person))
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
        """List participants in order of sign-up. `search` is part of an id or a name."""
        with self._db.read() as reading:
            return views.people_page(reading, search, role, state, offset, limit)

    def person(self, person: str) -> list[Participant]:
        """Return someone in each of their roles."""
        with self._db.read() as reading:
            return views.as_participants(reading, lookup.find_participants(reading, person))

    def doubts(self) -> list[str]:
        """List what may be a mistake, such as blanks that shut people out and blocks that match nobody."""
        with self._db.read() as reading:
            return Roster(reading).pool.doubts()

    def links(self, *, offset: int = 0, limit: int | None = None) -> Page[Link]:
        """List the links of all who have not left. A link stays the same until it is revoked."""
        with self._db.read() as reading:
            return links.link_page(reading, None, offset, limit)

    def link(self, person: str, *, revoke: bool = False) -> Link:
        """Return someone's link. With `revoke` it is a new one, and the old one is dead for good."""
        with self._db.write() if revoke else self._db.read() as reading:
            number = lookup.find_participants(reading, person)[0]["person"]
            if revoke:
                reading.execute(people.update().where(people.c.id == number).values(token=lookup.new_token()))
            return links.link_page(reading, number, 0, 1).items[0]

    def own_view(self, token: str) -> OwnView:
        """Return all that a link's holder may see. An unknown token raises `NotFoundError`."""
        with self._db.read() as reading:
            return links.own_view(reading, token)

    def own_answer(
        self, token: str, meeting: int, answer: Answer | None = None, score: float | None = None
    ) -> None:
        """Record or correct the holder's side of one of their meetings. None leaves what they said before.

        It is durable on return. Calls from many threads share transactions.
        """
        self._answers.submit(Reply(meeting, token, answer, score))

    def own_state(self, token: str, state: Presence) -> None:
        """Let the holder pause, resume or leave. Only the organiser can bring back someone who has left."""
        views.one_of(state, "state", Presence)
        with self._db.write() as edit:
            staying = [row for row in links.holder(edit, token) if row["state"] != "left"]
            if not staying and state != "left":
                raise ConflictError("You have left. To come back, ask the organiser.")
            presence.set_presence(edit, staying, state)
            edit.by_participant()

    def _set_presence(self, person: str, role: Role, state: Presence, verb: str) -> list[Meeting]:
        with self._db.write() as edit:
            rows = lookup.find_participants(edit, person, role)
            if state == "paused" and not (rows := [row for row in rows if row["state"] != "left"]):
                raise ConflictError(f"{quoted(person)} has left. Resume them first.")
            cancelled = presence.set_presence(edit, rows, state)
            edit.describe(f"{verb} {quoted(person)}")
            return views.as_meetings(edit, cancelled)
