"""What the organiser decides for the whole programme. Each setting is declared once, as a field.

The command line's options, the API's fields and the pages' controls are made from `SETTINGS`. So `--help`
imports this file, which loads Pydantic and Polars only to check a value.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import MISSING, Field, dataclass, field, fields, make_dataclass
from datetime import tzinfo
from functools import cache, partial
from numbers import Integral
from types import NoneType
from typing import Annotated, Any, Literal, NamedTuple, get_args, get_origin

from adasub.programme.calendar import dates, video
from adasub.programme.errors import MAX_INTEGER, storable, whole
from adasub.programme.kinds import KINDS, Kind, Words
from adasub.runtime.errors import InputError
from adasub.tables.messages import listing, quoted, suggestion

_WIDEST_SCALE = 500
_LONGEST_TITLE = 200


class Setting(NamedTuple):
    """All that the fronts know of a setting. The last four attributes are filled in from its field.

    Attributes:
        label, help: What it is called, and more about it. A label's {0} and {1} are the roles.
        low, high: The limits of a number, or of the length of a text.
        choices: Its only values, each with its words.
        clean: Refuses a value of the right type, or returns it as it is stored.
        metavar, example, unset: What stands for a value in help, one value, and the word typed for None.
        blank: What None means, for a form to say. By default it is that word.
        page: The page whose form has it, if any.
        sheets: The numbers of sheets with which it makes sense.
        fixed: Whether it cannot change once the programme is created.
        ends_review: Whether a change to it ends the review of a preview.
    """

    label: str
    help: str = ""
    low: int = 0
    high: int = MAX_INTEGER
    choices: Callable[[], Mapping[str, str]] = dict
    clean: Callable[[Any], Any] | None = None
    metavar: str = "N"
    example: str | None = None
    unset: str | None = None
    blank: str | None = None
    page: Literal["settings", "mail", "calendar", "slack"] | None = "settings"
    sheets: tuple[int, ...] = (1, 2)
    fixed: bool = False
    ends_review: bool = False
    name: str = ""
    type: Any = None
    optional: bool = False
    default: Any = None

    def title(self, *roles: str) -> str:
        """Return the label, for two roles or none."""
        return self.label.format(*roles or ("person", "person of the second sheet"))

    def checked(self, value: Any) -> Any:
        """Return a value as it is stored, or refuse it."""
        from pydantic import ValidationError

        if value is None and self.optional:
            return None
        if choices := list(self.choices()):
            if value not in choices:
                raise InputError(f"{self.name} is {quoted(value)}. Give one of {listing(choices)}.")
            return value
        plain = int(value) if isinstance(value, Integral) and not isinstance(value, bool) else value
        try:
            value = _validator(self.type, self.low, self.high)(plain)
        except ValidationError:
            number = f"is {quoted(value)}. Give a whole number from {self.low:,} to {self.high:,}"
            faults = {int: number, bool: "must be True or False", str: "must be text"}
            raise InputError(f"{self.name} {faults.get(self.type, 'is not understood')}.") from None
        return self.clean(value) if self.clean else value


@cache
def _validator(kind: Any, low: int, high: int) -> Callable[[Any], Any]:
    import pydantic

    limits = pydantic.Field(strict=True, ge=low, le=high) if kind is int else pydantic.Strict()
    # A scale's two ends have messages of their own, which its `clean` gives.
    checked: Any = Any if get_origin(kind) is tuple else Annotated[kind, limits]
    return pydantic.TypeAdapter(checked).validate_python


def setting(default: Any, label: str, help: str = "", **more: Any) -> Any:
    """Declare a field of `Settings`. The keywords are those of `Setting`."""
    return field(default=default, metadata={"setting": Setting(label, help, **more)})


def _text(default: Any, page: str, metavar: str, label: str, help: str, clean: Any, **more: Any) -> Any:
    """Declare a text of mail or the calendar, which a blank, "off" or "none" puts back to its default."""

    def or_default(text: str) -> Any:
        return default if text.strip().lower() in ("", "off", "none") else clean(text.strip())

    return setting(default, label, help, page=page, metavar=metavar, clean=or_default, **more)


_planning = partial(setting, ends_review=True)


def _scale(scale: Any) -> tuple[int, int]:
    if not isinstance(scale, tuple | list) or len(scale) != 2:
        raise InputError("scale must be the lowest and the highest rating, as in (0, 10).")
    low = whole(scale[0], "The scale's lowest rating")
    return low, whole(scale[1], "The scale's highest rating", low + 1, low + _WIDEST_SCALE)


def _title(title: str) -> str:
    if not title.isprintable() or len(title) > _LONGEST_TITLE:
        raise InputError(f"title must be one line of text, of at most {_LONGEST_TITLE} characters.")
    return title


def _seated(seated: str) -> str:
    if not (storable(seated) and "=" in seated.strip("= ")):
        raise InputError(f"seated is {quoted(seated)}. Give COLUMN=VALUE, as in Gender=Woman.")
    return seated


def _sender(sender: str) -> str:
    from adasub.programme.mail.addresses import name_and_address

    name, address = name_and_address(sender)
    return f"{name} <{address}>" if name else address


def _period(every: str) -> str:
    days = dates.period_of(every).days
    return f"{days}d" if days % 7 else f"{days // 7}w"


def _start(start: str) -> str:
    return dates.time_of(start, "start").isoformat(timespec="minutes")


def _zone(name: str) -> str:
    return str(dates.zone_of(name))


def _public_url(url: str) -> str:
    if not re.fullmatch(r"(?a)https?://[\w.:\[\]-]{1,260}(/[\w.~%-]{1,200}){0,9}/?", url):
        raise InputError("The public URL is a scheme and a host, and any prefix: https://meet.example.org")
    return url.rstrip("/")


def _domains(domains: str) -> str:
    from adasub.programme.sign_up.domains import checked_domains

    return checked_domains(domains)


def _slack_channel(channel: str) -> str:
    found = re.fullmatch(r"(?:https://\S+/)?([CG][A-Z0-9]{1,30})/?", channel)
    if not found:
        raise InputError(
            f"slack_channel is {quoted(channel)}. Give the channel's id, such as C0123456789, or its link. "
            "Slack shows the id at the foot of the channel's details."
        )
    return found[1]


def _kinds() -> dict[str, str]:
    return {name: kind.words.name for name, kind in KINDS.items() if name}


_AIMS = {
    "success": "As many people as possible get a mutual yes",
    "score": "Each person's best meeting is rated as highly as possible",
}
_SHARING = {"on-match": "After both say yes", "on-booking": "As soon as they are booked"}


@dataclass(frozen=True, kw_only=True)
class Settings:
    """A programme's settings. `objective` and `scale` are fixed when it is created. See docs/programme.md."""

    cap: int | None = setting(
        MISSING,
        "Most meetings for each {0}",
        "Over all rounds, unless they have their own limit.",
        blank="no limit",
    )
    second_cap: int | None = setting(
        None, "Most meetings for each {1}", "If it differs.", blank="the same", sheets=(2,)
    )
    per_round: int = _planning(1, "Most meetings in one round", low=1)
    objective: Literal["success", "score"] = _planning(
        "success", "Aim", "This cannot be changed later.", choices=_AIMS.copy, page=None, fixed=True
    )
    scale: tuple[int, int] = _planning(
        (0, 10), "The lowest and highest rating", clean=_scale, metavar="LOW-HIGH", page=None, fixed=True
    )
    seed: int = _planning(0, "Seed", "It decides between equally good plans.", high=2**63 - 1, page=None)
    learn: bool = _planning(True, "Learn from feedback", "Use earlier answers to choose later pairs.")
    leave_on_success: bool = _planning(
        False, "Stop at a match", "A person's first mutual yes is their last meeting."
    )
    seat_everyone: bool = _planning(
        False, "Seat everyone", "Book as many people as possible, even if fewer matches are expected."
    )
    take_turns: bool = _planning(True, "Take turns", "Those who have sat out, or have met nobody, go first.")
    fill_places: bool = _planning(
        False, "Fill every place at once", "One round books all that the caps allow, as in mentoring."
    )
    fit_first: bool = _planning(
        False,
        "Put fit first",
        "Where places are filled at once, the best fit wins even if it leaves a mentor idle.",
        sheets=(2,),
    )
    title: str = setting(
        "", "Title", "Participants see this on their page.", high=_LONGEST_TITLE, clean=_title, metavar="TEXT"
    )
    kind: str | None = _planning(
        None, "Kind", "A preset of these settings, and wording.", choices=_kinds, page=None
    )
    seated: str | None = _planning(
        None,
        "Who stays seated",
        "They keep one table all evening, and the others move.",
        clean=_seated,
        metavar="COLUMN=VALUE",
        unset="nobody",
    )
    repeat_after: int | None = _planning(
        None, "Rounds before a pair may meet again", "New partners come first.", low=1, unset="never"
    )
    group_size: int = _planning(2, "People at a table", "From 2 to 8.", low=2, high=8, sheets=(1,))
    trio: bool = _planning(False, "Allow a trio", "Someone who would sit out joins a pair.")
    share_contact: Literal["on-match", "on-booking"] = setting(
        "on-match", "Partners see each other's contact", choices=_SHARING.copy
    )
    lapse: bool = setting(False, "Let old meetings lapse", "Answers are awaited only for the current round.")
    pause_absent: bool = setting(
        False, "Pause the absent", "Whoever is reported absent in two rounds running is paused."
    )
    sender: str | None = _text(
        None,
        "mail",
        "ADDRESS",
        "Sender",
        "Mail comes from it, and replies and notes for you go to it.",
        _sender,
        example="you@example.org",
        unset="off",
    )
    public_url: str | None = _text(
        None, "mail", "URL", "Public address", "Where participants reach the service, for links.", _public_url
    )
    slack_channel: str | None = _text(
        None,
        "slack",
        "ID",
        "Slack channel",
        "Its members take part, and are told in Slack.",
        _slack_channel,
        example="C0123456789",
        unset="off",
        sheets=(1,),
    )
    slack_summary: bool = setting(
        False, "Sum up each round in the Slack channel", "It names nobody.", page="slack", sheets=(1,)
    )
    remind_after: int | None = setting(
        None,
        "Days until the reminder",
        "0 is never.",
        blank="what suits the programme",
        high=365,
        page="mail",
    )
    video_link: str | None = _text(
        None,
        "mail",
        "URL",
        "Video link",
        "It goes in introductions and invitations. {code} in it gives each meeting a room of its own.",
        video.checked_pattern,
        unset="off",
    )
    every: str | None = _text(
        None, "calendar", "PERIOD", "A round falls due", "", _period, example="2w", unset="off"
    )
    start: str | None = _text(
        None,
        "calendar",
        "TIME",
        "The first round",
        "A time in the past makes one round due at once.",
        _start,
        example="2027-01-04T09:00",
    )
    time_zone: str = _text(
        "UTC",
        "calendar",
        "ZONE",
        "Time zone",
        "Rounds keep their hour when the clocks change.",
        _zone,
        example="Europe/London",
    )
    approve: bool = setting(
        False, "Hold each round for my approval", "Nobody else is told until you publish it.", page="calendar"
    )
    sign_up: bool = setting(False, "Open the sign-up page", "People join by its address.", page="mail")
    domains: str | None = _text(
        None,
        "mail",
        "DOMAINS",
        "Who may sign up",
        "Only addresses at these domains, with commas between. *.example.org is those below example.org.",
        _domains,
        example="example.org",
        unset="off",
        blank="anyone",
    )
    own_answers: bool = setting(
        True,
        "Let people correct their answers",
        "They see the columns that the rules use, so turn it off if any is for your eyes only.",
        page="mail",
    )

    def __post_init__(self) -> None:
        given = vars(self) | ({"time_zone": ""} if self.time_zone is None else {})
        vars(self).update({name: declared.checked(given[name]) for name, declared in SETTINGS.items()})
        if self.traits.needs_cap:
            whole(self.cap, "cap")
        if (self.seated or self.group_size > 2) and (self.per_round > 1 or self.fill_places):
            name = "seated" if self.seated else "group_size"
            raise InputError(f"{name} needs one meeting a round, so not with per_round or fill_places.")

    @property
    def traits(self) -> Kind:
        """The record of the programme's kind."""
        return KINDS[self.kind]

    @property
    def words(self) -> Words:
        return self.traits.words

    @property
    def shares_contact(self) -> bool:
        """Whether partners see each other's contact as soon as they are booked."""
        return self.share_contact == "on-booking"

    @property
    def zone(self) -> tzinfo:
        return dates.zone_of(self.time_zone)

    @property
    def series(self) -> dates.Series | None:
        """The times at which rounds fall due, if there is a calendar."""
        if self.every is None or self.start is None:
            return None
        start = dates.time_of(self.start, "start")
        on_the_clock = start.astimezone(self.zone).replace(tzinfo=None) if start.tzinfo else start
        return dates.Series(on_the_clock, dates.period_of(self.every), self.zone)

    @property
    def at_work(self) -> bool:
        """Whether people who name no times are taken to be free in their working hours, as in Slack."""
        return self.slack_channel is not None

    @property
    def tells_people(self) -> bool:
        """Whether there are messages, by mail or in Slack."""
        return bool(self.sender or self.slack_channel)

    @property
    def mails_links(self) -> bool:
        return bool(self.sender and self.public_url)

    def gaps(self) -> list[str]:
        """Say what is turned on, but lacks another setting."""
        gaps = []
        if self.sender and not self.public_url:
            gaps.append("Mail has no links until the settings have a public URL.")
        if self.sign_up and not self.mails_links:
            gaps.append("Nobody can sign up until the settings have a sender and a public URL.")
        if self.every and not self.start:
            gaps.append("No round falls due until the settings have a start.")
        return gaps


def _declared(each: Field[Any]) -> Setting:
    optional = NoneType in get_args(each.type)
    declared: Setting = each.metadata["setting"]._replace(name=each.name, optional=optional)
    default = None if each.default is MISSING else each.default
    return declared._replace(type=get_args(each.type)[0] if optional else each.type, default=default)


SETTINGS = {each.name: _declared(each) for each in fields(Settings)}


def add_setting(name: str, kind: Any, declared: Any) -> None:
    """Give `Settings` one more `setting`, as if it were written there. Do it before importing a front."""
    extended = make_dataclass(
        "Settings", [(name, kind, declared)], bases=(Settings,), frozen=True, kw_only=True
    )
    for member in ("__dataclass_fields__", "__init__", "__repr__", "__eq__", "__hash__"):
        setattr(Settings, member, vars(extended)[member])
    SETTINGS[name] = _declared(declared)


def stored_settings(values: Mapping[str, Any]) -> Settings:
    """Return settings that were checked when they were stored. Any that are newer take their defaults."""
    settings = object.__new__(Settings)
    vars(settings).update({name: values.get(name, each.default) for name, each in SETTINGS.items()})
    vars(settings)["scale"] = tuple(settings.scale)
    if settings.kind not in KINDS:
        raise InputError(f"This programme is of the kind {quoted(settings.kind)}, which is not known here.")
    return settings


def with_usual_calendar(values: Mapping[str, Any]) -> Mapping[str, Any]:
    """Give a new programme in Slack its kind's period from now on, so that a channel is all that it needs."""
    settings = as_settings(values)
    every = settings.every if "every" in values else settings.traits.usual_period
    if not (settings.slack_channel and every):
        return values
    now = dates.moment(None).astimezone(settings.zone).replace(tzinfo=None)
    return {**values, "every": every, "start": settings.start or now.isoformat()}


def as_settings(values: Mapping[str, Any], old: Settings | None = None) -> Settings:
    """Return settings with some values given. A new kind brings its preset, beneath those values."""
    for name in values:
        if name not in SETTINGS:
            hint = suggestion(name, SETTINGS)
            raise InputError(f"There is no setting {quoted(name)}. They are {listing(SETTINGS)}.{hint}")
    kept = dict(vars(old)) if old else {}
    kind = SETTINGS["kind"].checked(values.get("kind", kept.get("kind")))
    if kind is not None and kind != kept.get("kind"):
        earlier = KINDS[kept.get("kind")].preset
        kept = {name: value for name, value in kept.items() if name not in earlier} | dict(KINDS[kind].preset)
    if "cap" not in kept and "cap" not in values:
        raise InputError("Give a cap, which is the most meetings for each person, or a kind of programme.")
    return Settings(**(kept | dict(values)))
