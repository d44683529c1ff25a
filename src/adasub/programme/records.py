"""What the operations return: plain frozen records, whose fields are the keys of the JSON."""

from dataclasses import dataclass, field, is_dataclass
from typing import Any, Generic, Literal, TypeVar

State = Literal["pending", "good", "bad", "rated", "no-show", "cancelled", "lapsed", "held"]
Presence = Literal["active", "paused", "left"]
Answer = Literal["yes", "no", "no-show"]
Cause = Literal["paused", "absent", "full", "matched", "no-partner", "no-gain", "sat-out"]
Export = Literal[
    "round", "schedule", "feedback", "matches", "matches-by-person", "meetings", "people", "links"
]

AWAY: tuple[Cause, ...] = ("absent", "paused")
"""The causes for which someone is not there, and so does not sit out."""

T = TypeVar("T")

_PLAIN = (str, int, float, type(None))


@dataclass(frozen=True)
class Meeting:
    """A meeting as the organiser sees it. With two sheets, `a` is on the first.

    Attributes:
        id: Never used again, even after an undo. None in a preview.
        round, table: None for an imported meeting.
        state: "pending" until the answers decide it, and "rated" if both gave a rating and no more.
            With the setting `lapse`, a pending one from before the current round is "held" if anyone
            answered, and otherwise "lapsed".
        yes_a, score_a: What `a` said of `b`, or None.
        chance: The chance of a good meeting, as estimated when it was booked.
    """

    id: int | None
    round: int | None
    table: int | None
    a: str
    b: str
    name_a: str | None
    name_b: str | None
    state: State
    yes_a: bool | None
    yes_b: bool | None
    score_a: float | None
    score_b: float | None
    chance: float | None


@dataclass(frozen=True)
class Waiting:
    """Someone without a meeting: `cause` is for programs, and `reason` for the organiser."""

    person: str
    role: str | None
    name: str | None
    cause: Cause
    reason: str


@dataclass(frozen=True)
class Round:
    """A round, in which everyone who has not left either has a meeting or is `waiting`.

    Attributes:
        booked: False for a preview, and when there was nothing to book. The number is then still free.
        ticket: For a preview with meetings, what `Programme.publish` takes.
        note: Why there are no meetings, if there are none.
        method, exact: Which solver planned it, and whether its answer is the best for this round.
        added, dropped: In a preview, the meetings that the last step of its review made, and those it parted.
    """

    round: int
    meetings: list[Meeting]
    waiting: list[Waiting]
    booked: bool
    ticket: str | None
    note: str | None
    method: str
    exact: bool
    added: list[Meeting] = field(default_factory=list, kw_only=True)
    dropped: list[Meeting] = field(default_factory=list, kw_only=True)


@dataclass(frozen=True)
class Progress:
    """One round: its meetings that stand, how many await feedback, and the people matched by then."""

    round: int
    meetings: int
    pending: int
    matched: int


@dataclass(frozen=True)
class Summary:
    """A programme in figures. Imported meetings count only in `imported`.

    Attributes:
        people: Those who have not left, the paused included.
        matched: Those with a good meeting, once for each role in which they had one.
        value: The objective so far: `matched` or the sum of best ratings, weighted by priority.
        states: The number of meetings in each state.
        withheld: The mutual matches that their people have not yet been shown.
    """

    people: int
    paused: int
    left: int
    matched: int
    value: float
    rounds: int
    imported: int
    states: dict[str, int]
    progress: list[Progress]
    withheld: int = field(default=0, kw_only=True)


@dataclass(frozen=True)
class Status(Summary):
    """The figures, and every meeting that was booked."""

    meetings: list[Meeting]


@dataclass(frozen=True)
class Participant:
    """A person in a role. `role` is None with one sheet, and `used` counts meetings against any `cap`."""

    id: str
    role: str | None
    name: str | None
    contact: str | None
    state: Presence
    cap: int | None
    used: int
    answers: dict[str, str]
    paused_until: str | None = field(default=None, kw_only=True)


@dataclass(frozen=True)
class Page(Generic[T]):
    """Part of a list of `total` items, from `offset` on."""

    items: list[T]
    total: int
    offset: int


@dataclass(frozen=True)
class Override:
    """A pair that the organiser has locked into the next round, or banned."""

    a: str
    b: str
    kind: Literal["lock", "ban"]


@dataclass(frozen=True)
class Tally:
    """What became of a file's people or meetings."""

    added: int
    changed: int
    unchanged: int


@dataclass(frozen=True)
class Change:
    """Something that the organiser did, which `Programme.undo` can take back. `at` is in ISO 8601, UTC.

    To undo it would write to `mails` people, who have been told of its meetings.
    """

    id: int
    at: str
    description: str
    mails: int = field(default=0, kw_only=True)


@dataclass(frozen=True)
class Link:
    """The secret that opens one person's own view."""

    person: str
    name: str | None
    token: str


@dataclass(frozen=True)
class OwnMeeting:
    """A meeting as one of its two people may see it.

    Attributes:
        role: The viewer's own role, with two sheets.
        partner: Their name, or else an id that is no way to reach them, or else None.
        answer, score: What the viewer said.
        contact: The partner's, once the meeting is `mutual`, or where contacts are shared on booking.
        common: Sentences on what the two have in common, where contacts are shared on booking.
        closed: Whether the viewer's answer is final.
        time: The suggested time in words, on the viewer's clock.
    """

    id: int
    round: int
    table: int
    role: str | None
    partner: str | None
    cancelled: bool
    answer: Answer | None
    score: float | None
    mutual: bool
    contact: str | None
    common: list[str] = field(default_factory=list, kw_only=True)
    closed: bool = field(default=False, kw_only=True, compare=False)
    time: str | None = field(default=None, kw_only=True)


@dataclass(frozen=True)
class OwnView:
    """All that a participant may see. Their meetings are in order of round.

    Attributes:
        correctable: Whether they may change their sign-up answers.
        shares_contact: Whether partners see each other's contact as soon as they are booked.
        first_awaited: The round before which no answer is awaited any more.
        paused_until, paused_absent: The day on which a pause ends, and whether it is for missed meetings.
        current_round, rounds: The latest round that has begun, and the latest that is booked, or 0.
        subscribed: Whether they get mail, or None if there is none to get.
        mails_links: Whether a lost link can be had by mail.
    """

    title: str
    name: str
    state: Presence
    scale: tuple[int, int]
    meetings: list[OwnMeeting]
    correctable: bool = field(default=False, kw_only=True)
    kind: str | None = field(default=None, kw_only=True)
    shares_contact: bool = field(default=False, kw_only=True)
    first_awaited: int = field(default=0, kw_only=True)
    paused_until: str | None = field(default=None, kw_only=True)
    paused_absent: bool = field(default=False, kw_only=True)
    current_round: int = field(default=0, kw_only=True)
    rounds: int = field(default=0, kw_only=True)
    subscribed: bool | None = field(default=None, kw_only=True)
    mails_links: bool = field(default=False, kw_only=True)


def as_json(record: Any) -> Any:
    """Return a record, or a list of records, as the dicts and lists that `json.dumps` takes.

    >>> as_json(Page([Override("ann", "bo", "ban")], total=1, offset=0))
    {'items': [{'a': 'ann', 'b': 'bo', 'kind': 'ban'}], 'total': 1, 'offset': 0}
    """
    if isinstance(record, list | tuple):
        return [as_json(item) for item in record]
    if not is_dataclass(record):
        return record
    return {k: v if isinstance(v, _PLAIN) else as_json(v) for k, v in vars(record).items()}
