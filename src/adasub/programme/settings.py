"""What the organiser decides for the whole programme. Each setting is declared once, as a field.

The command line's options, the API's fields and the pages' controls are made from `SETTINGS`. So `--help`
imports this file, which loads Pydantic and Polars only to check a value.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import MISSING, dataclass, field, fields, make_dataclass
from datetime import tzinfo
from functools import cache
from numbers import Integral
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, NamedTuple, Union, get_args, get_origin

from adasub.programme.calendar import dates
from adasub.programme.checks import MAX_INTEGER, storable, whole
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
    page: Literal["settings", "mail", "calendar"] | None = "settings"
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
    from pydantic import Field, TypeAdapter

    limits = Field(strict=True, ge=low, le=high) if kind is int else Field(strict=True)
    # A scale's two ends have messages of their own, which its `clean` gives.
    return TypeAdapter(Any if get_origin(kind) is tuple else Annotated[kind, limits]).validate_python


def _planning(label: str, help: str = "", **more: Any) -> Setting:
    """Declare a setting that bears on which pairs are planned."""
    return Setting(label, help, ends_review=True, **more)


def _text(
    page: Any, metavar: str, label: str, help: str, clean: Callable[[str], str], **more: Any
) -> Setting:
    """Declare a text of mail or the calendar, which a blank, "off" or "none" turns off."""

    def or_off(text: str) -> str | None:
        return None if text.strip().lower() in ("", "off", "none") else clean(text.strip())

    return Setting(label, help, page=page, metavar=metavar, clean=or_off, **more)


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

    cap: Annotated[
        int | None,
        Setting(
            "Most meetings for each {0}",
            "Over all rounds, unless they have their own limit.",
            blank="no limit",
        ),
    ]
    second_cap: Annotated[
        int | None, Setting("Most meetings for each {1}", "If it differs.", blank="the same", sheets=(2,))
    ] = None
    per_round: Annotated[int, _planning("Most meetings in one round", low=1)] = 1
    objective: Annotated[
        Literal["success", "score"],
        _planning("Aim", "This cannot be changed later.", choices=_AIMS.copy, page=None, fixed=True),
    ] = "success"
    scale: Annotated[
        tuple[int, int],
        _planning("The lowest and highest rating", clean=_scale, metavar="LOW-HIGH", page=None, fixed=True),
    ] = (0, 10)
    seed: Annotated[
        int, _planning("Seed", "It decides between equally good plans.", high=2**63 - 1, page=None)
    ] = 0
    learn: Annotated[bool, _planning("Learn from feedback", "Use earlier answers to choose later pairs.")] = (
        True
    )
    leave_on_success: Annotated[
        bool, _planning("Stop at a match", "A person's first mutual yes is their last meeting.")
    ] = False
    seat_everyone: Annotated[
        bool,
        _planning("Seat everyone", "Book as many people as possible, even if fewer matches are expected."),
    ] = False
    take_turns: Annotated[
        bool, _planning("Take turns", "Those who have sat out, or have met nobody, go first.")
    ] = True
    fill_places: Annotated[
        bool,
        _planning("Fill every place at once", "One round books all that the caps allow, as in mentoring."),
    ] = False
    title: Annotated[
        str,
        Setting(
            "Title", "Participants see this on their page.", high=_LONGEST_TITLE, clean=_title, metavar="TEXT"
        ),
    ] = ""
    kind: Annotated[
        str | None, _planning("Kind", "A preset of these settings, and wording.", choices=_kinds, page=None)
    ] = None
    seated: Annotated[
        str | None,
        _planning(
            "Who stays seated",
            "They keep one table all evening, and the others move.",
            clean=_seated,
            metavar="COLUMN=VALUE",
            unset="nobody",
        ),
    ] = None
    repeat_after: Annotated[
        int | None,
        _planning("Rounds before a pair may meet again", "New partners come first.", low=1, unset="never"),
    ] = None
    group_size: Annotated[int, _planning("People at a table", "From 2 to 8.", low=2, high=8, sheets=(1,))] = 2
    trio: Annotated[bool, _planning("Allow a trio", "Someone who would sit out joins a pair.")] = False
    share_contact: Annotated[
        Literal["on-match", "on-booking"], Setting("Partners see each other's contact", choices=_SHARING.copy)
    ] = "on-match"
    lapse: Annotated[
        bool, Setting("Let old meetings lapse", "Answers are awaited only for the current round.")
    ] = False
    pause_absent: Annotated[
        bool, Setting("Pause the absent", "Whoever is reported absent in two rounds running is paused.")
    ] = False
    sender: Annotated[
        str | None,
        _text(
            "mail",
            "ADDRESS",
            "Sender",
            "Mail comes from it, and replies and notes for you go to it.",
            _sender,
            example="you@example.org",
            unset="off",
        ),
    ] = None
    public_url: Annotated[
        str | None,
        _text(
            "mail", "URL", "Public address", "Where participants reach the service, for links.", _public_url
        ),
    ] = None
    remind_after: Annotated[
        int | None,
        Setting(
            "Days until the reminder", "0 is never.", blank="what suits the programme", high=365, page="mail"
        ),
    ] = None
    every: Annotated[
        str | None,
        _text("calendar", "PERIOD", "A round falls due", "", _period, example="2w", unset="off"),
    ] = None
    start: Annotated[
        str | None,
        _text(
            "calendar",
            "TIME",
            "The first round",
            "A time in the past makes one round due at once.",
            _start,
            example="2027-01-04T09:00",
        ),
    ] = None
    time_zone: Annotated[
        str,
        _text(
            "calendar",
            "ZONE",
            "Time zone",
            "Rounds keep their hour when the clocks change.",
            _zone,
            example="Europe/London",
        ),
    ] = "UTC"
    approve: Annotated[
        bool,
        Setting(
            "Hold each round for my approval", "Nobody else is told until you publish it.", page="calendar"
        ),
    ] = False
    sign_up: Annotated[
        bool, Setting("Open the sign-up page", "Anyone can join, and correct their answers.", page="mail")
    ] = False

    def __post_init__(self) -> None:
        values = vars(self)
        values["time_zone"] = "" if self.time_zone is None else self.time_zone
        values.update({name: setting.checked(values[name]) for name, setting in SETTINGS.items()})
        values["time_zone"] = self.time_zone or "UTC"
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


def _declared(name: str, annotation: Any, default: Any) -> Setting:
    kind, setting = get_args(annotation)
    optional = get_origin(kind) in (Union, UnionType) and NoneType in get_args(kind)
    declared: Setting = setting._replace(name=name, type=get_args(kind)[0] if optional else kind)
    return declared._replace(optional=optional, default=None if default is MISSING else default)


SETTINGS = {each.name: _declared(each.name, each.type, each.default) for each in fields(Settings)}


def add_setting(name: str, annotation: Any, default: Any) -> None:
    """Give `Settings` one more field, as if it were written there. Do it before the fronts are imported."""
    new = (name, annotation, field(default=default))
    extended = make_dataclass("Settings", [new], bases=(Settings,), frozen=True, kw_only=True)
    for member in ("__dataclass_fields__", "__init__", "__repr__", "__eq__", "__hash__"):
        setattr(Settings, member, vars(extended)[member])
    SETTINGS[name] = _declared(name, annotation, default)


def stored_settings(values: Mapping[str, Any]) -> Settings:
    """Return settings that were checked when they were stored. Any that are newer take their defaults."""
    settings = object.__new__(Settings)
    vars(settings).update({name: values.get(name, setting.default) for name, setting in SETTINGS.items()})
    vars(settings)["scale"] = tuple(settings.scale)
    if settings.kind not in KINDS:
        raise InputError(f"This programme is of the kind {quoted(settings.kind)}, which is not known here.")
    return settings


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
