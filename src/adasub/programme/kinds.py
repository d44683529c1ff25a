"""The kinds of programme. Each is one `Kind`, and all other code asks it for a trait, never for its name."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from typing import Any, Literal, NamedTuple


class Words(NamedTuple):
    """What things are called, and which are shown. The defaults are those of a programme with no kind.

    Attributes:
        name, about: The kind itself, as it is offered to the organiser.
        title: What mail calls a programme that has no title.
        tables: Whether table numbers are shown.
        headline: The figure that comes first: the people with a mutual yes, or those who have a meeting.
        question, yes, no: What a participant is asked after a meeting, and their two answers.
        good, bad: What a meeting is called after two yeses, and after a no.
        mutual: What a participant is told after two yeses.
    """

    name: str = "Something else"
    about: str = "Rounds of pairs, with a limit on each person's meetings."
    title: str = "Meetings"
    meeting: str = "meeting"
    tables: bool = True
    headline: Literal["matched", "met"] = "matched"
    question: str = "Would you like to meet again?"
    yes: str = "Yes"
    no: str = "No"
    good: str = "Match"
    bad: str = "No match"
    mutual: str = "It's a match: you both said yes."


class Navigation(NamedTuple):
    """Where the organiser's pages lead. Each link is a path and its text.

    Attributes:
        menu: The pages for running the programme.
        steps: What to do before the first round, once the rules are checked. Each has the rest of a sentence.
        after_rules, feedback: The buttons that lead on from the rules, and to entering answers.
        planning: The path for planning, and its texts before the first round and after it.
    """

    menu: Sequence[tuple[str, str]] = (
        ("/plan", "Next round"),
        ("/feedback", "Feedback"),
        ("/mail", "Mail"),
        ("/calendar", "Calendar"),
    )
    steps: Sequence[tuple[str, str, str]] = (
        ("/print/links", "Print everyone's private link", ", or download the links below to send them."),
        ("/plan", "Preview the round", ", and publish it."),
    )
    after_rules: tuple[str, str] = "/plan", "Go to the next round"
    feedback: tuple[str, str] = "/feedback", "Enter feedback"
    planning: tuple[str, str, str] = "/plan", "Plan round {round}", "Plan round {round}"


@dataclass(frozen=True, kw_only=True)
class Kind:
    """A kind of programme. The defaults are those of a programme with none.

    Attributes:
        name: The value of the setting `kind`.
        preset: The settings that it starts with. Unless `cap` is among them, the organiser must give one.
        wording: For some kinds of message, a subject and the paragraphs that follow the greeting.
        meeting_length: How long an invitation is for.
        usual_period: The time between its rounds if it is started in Slack with no calendar.
        one_evening: Whether all rounds take place on one occasion. No times are then suggested, a new plan
            is one message, and the reminder comes a day after the first round has begun.
        holds_matches: Whether a mutual yes is kept from its people until the organiser releases it. What
            the organiser enters, or has released, is then final for the guests.
        by_role: Whether one role offers what the other seeks. A lone sheet is then parted by its column of
            roles, and an introduction names the partner's role and what is sought and offered.
        placed_once: Whether people are placed for good, so that to be left out is news only once.
        links_in_schedule: Whether an exported schedule always has links and partners' contacts.
    """

    name: str | None
    preset: Mapping[str, Any] = field(default_factory=dict)
    words: Words = field(default_factory=Words)
    navigation: Navigation = field(default_factory=Navigation)
    wording: Mapping[str, Sequence[str]] = field(default_factory=dict)
    meeting_length: timedelta = timedelta(minutes=30)
    usual_period: str | None = None
    one_evening: bool = False
    holds_matches: bool = False
    by_role: bool = False
    placed_once: bool = False
    links_in_schedule: bool = True

    @property
    def needs_cap(self) -> bool:
        return "cap" not in self.preset


_PRIVATE_LINK = "This link is yours alone, so do not forward this message.\n{link}"

EVENT = Kind(
    name="event",
    preset={"cap": None, "seat_everyone": True},
    one_evening=True,
    holds_matches=True,
    words=Words(
        name="An event",
        about="Speed dating or networking in one room, with a door list, a rota, cards and matches.",
        title="Our event",
    ),
    navigation=Navigation(
        menu=(
            ("/door", "Door"),
            ("/rota", "Rota"),
            ("/cards", "Cards"),
            ("/feedback", "Feedback"),
            ("/mail", "Mail"),
        ),
        steps=(
            ("/door", "Check people in", " as they arrive."),
            ("/rota", "Plan the evening", ", and print the cards."),
        ),
        after_rules=("/door", "Go to the door"),
        feedback=("/cards", "Type in the cards"),
        planning=("/rota", "Plan the evening", "Go to the rota"),
    ),
    wording={
        "introduction": (
            "{title}: who you are meeting",
            "Here is who you are meeting, and where.",
            "{meetings}",
            f"You can say yes or no to each on your page. Nobody hears of a no. {_PRIVATE_LINK}",
        ),
        "reminder": (
            "{title}: who would you like to see again?",
            "You have not yet said yes or no to {partners}. It is a match only if you both say yes.",
            "Nobody hears of a no.\n{link}",
        ),
    },
)

CHATS = Kind(
    name="chats",
    preset={
        "cap": None,
        "seat_everyone": True,
        "trio": True,
        "repeat_after": 13,
        "share_contact": "on-booking",
        "lapse": True,
        "pause_absent": True,
    },
    usual_period="2w",
    words=Words(
        name="Chats that go on",
        about="Coffee chats or lunches, round after round, with someone new each time.",
        title="Coffee chats",
        meeting="chat",
        tables=False,
        headline="met",
        question="How was your chat?",
        yes="Good",
        no="Not for me",
        good="Went well",
        bad="Met",
        mutual="You both enjoyed it.",
    ),
    wording={
        "introduction": (
            "{title}: your chat with {partners}",
            "This time, your chat is with {partners}. Why not be the first to say hello?",
            "{meetings}",
            f"On your page you can say how it went, or pause while you are away. {_PRIVATE_LINK}",
        ),
        "cancellation": (
            "{title}: your chat with {partners} is off",
            "Your chat with {partners} has been called off. If others were to join you, your chat with them "
            "still stands.",
            "{meetings}",
            "Your page shows what is still booked.\n{link}",
        ),
        "sitting-out": (
            "{title}: no chat for you this time",
            "There was no partner for you this time, sorry. You are still taking part, and need do nothing.",
            "Wider answers may give you more people to meet. You can check them on your page.\n{link}",
        ),
    },
)

MENTORING = Kind(
    name="mentoring",
    preset={"cap": 1, "seat_everyone": True, "fill_places": True, "share_contact": "on-booking"},
    meeting_length=timedelta(hours=1),
    by_role=True,
    placed_once=True,
    words=Words(
        name="Mentoring",
        about="Mentors and mentees, placed once, in pairs that you review before anyone is told.",
        title="Mentoring",
        meeting="pairing",
        tables=False,
        headline="met",
        question="Would you like to go on together?",
        good="Going on",
        bad="Not going on",
        mutual="You both want to go on.",
    ),
    wording={
        "introduction": (
            "{title}: you are paired with {partners}",
            "You have been paired with {partners}. A first conversation is a good time to agree on what you "
            "each hope for, and how often to meet.",
            "{meetings}",
            f"Once you have met, please say whether it is a good fit. {_PRIVATE_LINK}",
        ),
        "reminder": (
            "{title}: have you met {partners} yet?",
            "Have you met {partners} yet? This is the only reminder.",
            "Please say whether it is a good fit, or that you did not meet.\n{link}",
        ),
        "cancellation": (
            "{title}: your pairing with {partners} has ended",
            "Your pairing with {partners} has ended. If you are paired with someone else, you will hear by "
            "mail.",
            "{meetings}",
            "Your page shows how things stand.\n{link}",
        ),
        "sitting-out": (
            "{title}: you are not paired yet",
            "We have not been able to pair you yet, sorry. You stay on the list, and will hear by mail if "
            "that changes.",
            "You can check your answers on your page.\n{link}",
        ),
    },
)

KINDS = {kind.name: kind for kind in (EVENT, CHATS, MENTORING, Kind(name=None, links_in_schedule=False))}
"""Every kind, by name. One that is added before the fronts are imported appears in them all."""
