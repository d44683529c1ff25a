"""A round as the organiser reads it: each pair with its reason, and where else someone could go."""

from collections.abc import Container, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from sqlalchemy import select

from adasub.matching.rules.reasons import Reason
from adasub.programme.errors import whole
from adasub.programme.people.ids import find_person
from adasub.programme.people.pair_lists import has_pairs
from adasub.programme.people.pool import Mask, Numbers, Roster
from adasub.programme.records import Page, Round, Waiting
from adasub.programme.rounds.drafts import Draft, fresh_preview
from adasub.programme.rounds.estimates import FromList, Values, estimates
from adasub.programme.rounds.meetings import as_meetings, round_number
from adasub.programme.rounds.review.handovers import may_have_handovers, possible_handovers
from adasub.programme.rounds.review.holding import under_review
from adasub.programme.rounds.snapshot import Snapshot
from adasub.programme.store.database import Database
from adasub.programme.store.queries import ANSWERED, PARTICIPANTS, booked, paged, places_used
from adasub.programme.store.schema import meetings
from adasub.programme.store.transactions import Reading, Row
from adasub.runtime.errors import InputError
from adasub.tables.pairs import pair_keys


@dataclass(frozen=True)
class Answers:
    """What a pair's `a` and `b` answered to the questions that one rule compares. None is a blank."""

    question_a: str
    answer_a: str | None
    question_b: str
    answer_b: str | None


@dataclass(frozen=True)
class Pairing:
    """A pair of a round, and why. It quotes private answers, so it is for the organiser.

    Attributes:
        reason: One sentence, or nothing if no rule has anything to say of them.
        answers: Those behind the reason, the weightiest first.
        weak: Whether they meet none of the preferences that apply to them.
        chance: That of a good meeting, or None where nothing is known to base it on.
        changed: Whether the last step of the review made this pair.
    """

    table: int | None
    a: str
    b: str
    name_a: str | None
    name_b: str | None
    reason: str
    answers: list[Answers]
    weak: bool
    chance: float | None
    locked: bool
    changed: bool


def pairings(reading: Reading, offset: int, limit: int | None, changed: bool) -> Page[Pairing]:
    draft = fresh_preview(reading)
    if draft is None:
        return Page([], 0, offset)
    added = set(draft.review.added)
    rows = [row for row in draft.meeting_rows() if row["pair"] in added or not changed]
    part = rows[whole(offset, "offset") :][: None if limit is None else whole(limit, "limit")]
    return Page(as_pairings(reading, part, added=added), len(rows), offset)


def booked_pairings(reading: Reading, number: int, offset: int, limit: int | None) -> Page[Pairing]:
    rows, total = paged(reading, booked(meetings.c.round == round_number(reading, number)), offset, limit)
    return Page(as_pairings(reading, rows), total, offset)


def with_evidence(reading: Reading, rows: Sequence[Row]) -> list[bool]:
    """Say of each meeting whether its chance rests on an estimate or on earlier answers."""
    if has_pairs(reading) or "base_rate" in reading.rules.to_dict():
        return [True] * len(rows)
    if not (rows and reading.settings.learn):
        return [False] * len(rows)
    earlier = meetings.c.round.is_(None) | (meetings.c.round < rows[0]["round"])
    query = select(meetings.c.a, meetings.c.b).where(earlier, ANSWERED, meetings.c.state != "no-show")
    persons = [row[side] for row in rows for side in "ab"]
    known = {row[side] for side in "ab" for row in reading.among(query, meetings.c[side], persons)}
    return [row["a"] in known or row["b"] in known for row in rows]


def as_pairings(
    reading: Reading, rows: list[Row], roster: Roster | None = None, added: Container[int] = ()
) -> list[Pairing]:
    roster = roster or Roster(reading, [row[side] for row in rows for side in "ab"])
    x, y = roster.sides([row["a"] for row in rows], [row["b"] for row in rows])
    known = (x >= 0) & (y >= 0)  # someone in a booked pair may since have been erased
    found = iter(roster.pool.reasons(x[known], y[known]))
    reasons = [next(found) if both else Reason("", [], False) for both in known]
    return [
        Pairing(
            meeting.table,
            meeting.a,
            meeting.b,
            meeting.name_a,
            meeting.name_b,
            reason.sentence,
            [Answers(*compared) for compared in reason.answers],
            reason.weak,
            meeting.chance if founded else None,
            bool(row["locked"]),
            row["pair"] in added,
        )
        for row, meeting, reason, founded in zip(
            rows, as_meetings(reading, rows), reasons, with_evidence(reading, rows), strict=True
        )
    ]


@dataclass(frozen=True)
class Move:
    """A new `pair` for someone, by a swap with `person`, which also makes the `other` pair.

    With no `other`, `person` is the new partner, and a lock makes the move. They have a free place, or
    are handed over by their present partner, whose name or else id is `giver`.
    """

    person: str
    name: str | None
    pair: Pairing
    other: Pairing | None
    giver: str | None = None


def moves(reading: Reading, person: str, limit: int) -> list[Move]:
    """List the moves that the rules allow, those that add the most fit first."""
    moving, draft, limit = find_person(reading, person), fresh_preview(reading), whole(limit, "limit")
    if draft is None:
        return []
    now = Snapshot(reading)
    idle = now.roster.person == moving
    return _changes(reading, now, draft, moving, limit) or _handed_to(reading, now, draft, idle, limit)


def handovers(reading: Reading, limit: int) -> list[Move]:
    draft, limit = fresh_preview(reading), whole(limit, "limit")
    if draft is None or not may_have_handovers(reading.settings, draft):
        return []
    now = Snapshot(reading)
    return _handed_to(reading, now, draft, now.roster.present, limit, one_each=True)


def _handed_to(
    reading: Reading, now: Snapshot, draft: Draft, among: Mask, limit: int, *, one_each: bool = False
) -> list[Move]:
    """List the partners who could be handed to some participants who have none."""
    roster, ends = now.roster, draft.participants(now.roster)
    if not (now.settings.fill_places and (among & (now.used + now.tally(*ends.T) == 0)).any()):
        return []
    locked = np.array([meeting.locked for meeting in draft.meetings], bool)
    rows = possible_handovers(now, estimates(now).bookable(), ends, locked)
    rows = rows[among[rows[:, 0]]]
    gain = _fit(now, np.sort(rows[:, :2])) - _fit(now, np.sort(rows[:, 1:]))
    rows = rows[np.argsort(-gain, kind="stable")]
    if one_each:
        rows = rows[np.sort(np.unique(rows[:, 0], return_index=True)[1])]
    rows = rows[:limit]
    pairs = _described(reading, now, draft, np.sort(rows[:, :2]))
    return [
        Move(roster.pool.ids[partner], roster.pool.names[partner], pair, None, roster.pool.called(giver))
        for (_, partner, giver), pair in zip(rows.tolist(), pairs, strict=True)
    ]


def _changes(reading: Reading, now: Snapshot, draft: Draft, moving: int, limit: int) -> list[Move]:
    """List the other partners for a person who has one."""
    roster, ends = now.roster, draft.participants(now.roster)
    found = np.argwhere(roster.person[ends] == moving)
    if not len(found):
        return []
    place, side = found[np.argmax(found[:, 1])]
    who, partner = ends[place, side], ends[place, 1 - side]
    load = now.tally(*ends.T)
    if load[who] > 1 or now.settings.group_size > 2:
        return []
    # Each row of `held` is someone who could swap with them, and that one's partner.
    held = ends[:, [side, 1 - side]] if roster.last_role else np.vstack([ends, ends[:, ::-1]])
    held = held[(load[held[:, 0]] == 1) & (held != partner).all(axis=1)]
    free = np.flatnonzero((load < now.per_round) & (now.per_round[who] == 1)).astype(np.int32)
    new = np.append(free, held[:, 1])
    ours, theirs = _pairs(who, new), _pairs(partner, held[:, 0])
    usable = _bookable(now, ours, ends) & np.append(np.ones(len(free), bool), _bookable(now, theirs, ends))
    usable[len(free) :] &= ~np.isin(held[:, 1], free)  # the free place moves nobody else
    gain = _fit(now, ours) + np.append(np.zeros(len(free)), _fit(now, theirs) - _fit(now, np.sort(held)))
    best = [k for k in np.argsort(-gain, kind="stable").tolist() if usable[k]][:limit]
    described = partial(_described, reading, now, draft)
    swaps = [k for k in best if k >= len(free)]
    others = dict(zip(swaps, described(theirs[np.array(swaps, int) - len(free)]), strict=True))
    named = np.append(free, held[:, 0])[best].tolist()
    return [
        Move(roster.pool.ids[number], roster.pool.names[number], pair, others.get(k))
        for k, number, pair in zip(best, named, described(ours[best]), strict=True)
    ]


class Reviewer:
    """The open preview, as the organiser reads it. With none open, its lists are empty."""

    def __init__(self, db: Database) -> None:
        self._db = db

    def pairs(
        self, *, round: int | None = None, changed: bool = False, offset: int = 0, limit: int | None = None
    ) -> Page[Pairing]:
        """List the pairs with their reasons, or only those that the last step of the review `changed`.

        With a `round`, they are that booked round's, and the reasons are by the present answers and rules.
        """
        if round is not None:
            if changed:
                raise InputError("Only a preview has changed pairs. Give either round or changed.")
            return self._db.query(booked_pairings, round, offset, limit)
        return self._db.query(pairings, offset, limit, changed)

    def moves(self, person: str, *, limit: int = 10) -> list[Move]:
        """List the best new partners for someone who has one, or could be handed one. Nothing changes."""
        return self._db.query(moves, person, limit)

    def handovers(self, *, limit: int = 10) -> list[Move]:
        """List the best move for each person who has no partner though another could hand one over."""
        return self._db.query(handovers, limit)

    def unplaced(self, round: Round) -> list[Waiting]:
        """List those who wait in a round. Where pairs last, that leaves out whoever has a partner already."""
        with self._db.read() as reading:
            if not reading.settings.fill_places:
                return round.waiting
            rows = reading.rows(PARTICIPANTS)
            used = places_used(reading, [row["person"] for row in rows])
            placed = {
                (row["label"], reading.role_name(row["role"]))
                for row in rows
                if used[row["person"], row["role"]]
            }
        return [wait for wait in round.waiting if (wait.person, wait.role) not in placed]

    def outdated(self) -> bool:
        """Whether the programme has changed since a preview, which the next one will keep to."""
        with self._db.read() as reading:
            return fresh_preview(reading) is None and under_review(reading) is not None


def _described(reading: Reading, now: Snapshot, draft: Draft, pairs: Numbers) -> list[Pairing]:
    """Give the reasons for pairs of participants that a draft does not have."""
    blank = draft.meeting_rows()[0] | {"table_number": None, "chance": None, "locked": False, "pair": None}
    unplanned = [blank | {"a": a, "b": b} for a, b in now.roster.person[pairs].tolist()]
    return as_pairings(reading, unplanned, now.roster)


def _pairs(who: int, others: Numbers) -> Numbers:
    """Pair one participant with each of some others. The lower number comes first, as its role does."""
    return np.sort(np.column_stack([np.full_like(others, who), others]))


def _bookable(now: Snapshot, pairs: Numbers, planned: Numbers) -> Mask:
    x, y = pairs.T
    taken = now.roster.both_ways(*now.roster.person[planned].T)
    allowed = now.roster.allows(x, y) & ~now.bars(x, y) & ~np.isin(pair_keys(x, y), pair_keys(*taken))
    prior = estimates(now)
    if isinstance(prior, FromList):
        listed = prior.bookable()
        allowed &= np.isin(pair_keys(x, y), pair_keys(listed.x, listed.y))
    return np.asarray(allowed)


def _fit(now: Snapshot, pairs: Numbers) -> Values:
    values = estimates(now).of(*pairs.T)
    return values if values.ndim == 1 else values.prod(axis=1)
