"""The words of an answer about days and hours, as tokens for the grammar."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import date
from functools import lru_cache
from typing import Literal, NamedTuple

from adasub.tables.forms.hours.languages import in_english
from adasub.tables.forms.times import MONTHS

DAY = 24 * 60
DAY_NAMES = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
WEEKDAYS, EVERY_DAY = frozenset(range(5)), frozenset(range(7))
WORKING_HOURS = (9 * 60, 17 * 60)
ANY_HOURS = (8 * 60, 22 * 60)

Hours = tuple[int, int]
"""Minutes from midnight. The end may be in the next day."""


class UnreadError(ValueError):
    """An answer has words that are not known, or can be read in two ways."""


class WrittenDate(NamedTuple):
    """A date, whose year may be left out. Monday is weekday 0."""

    year: int | None
    month: int
    day: int
    weekday: int | None = None


Dates = tuple[WrittenDate | None, WrittenDate | None]
"""The first and the last day, of which one may be open."""


class ClockTime(NamedTuple):
    """A time of day. It is not `fixed` if it may as well be twelve hours later."""

    minutes: int
    fixed: bool
    has_half: bool = False


class TimeToken(NamedTuple):
    """One word or phrase. A vague one means little where someone is free, and much where they are busy.

    Attributes:
        part: A part of the day, in its narrow and then its wide meaning.
        clock: A beginning and an end, of which one may be open. For one moment they are the same.
        broad: Whether it is a word for many days, or for any hour.
        strict: Whether its date is itself left out, as in "after 3 March".
    """

    role: Literal[
        "days", "dates", "part", "clock", "free", "busy", "not", "except", "but", "only",
        "to", "dash", "and", "comma", "stop", "end", "number", "unknown",
    ]  # fmt: skip
    days: frozenset[int] = frozenset()
    dates: tuple[Dates, ...] = ()
    part: tuple[Hours, Hours] = ((0, 0), (0, 0))
    clock: tuple[ClockTime | None, ClockTime | None] = (None, None)
    broad: bool = False
    strict: bool = False


WEEKDAY = r"(?:mon|tue|wed|thu|fri|sat|sun)(?:s|r|rs|nes|ur)?(?:day)?"
_MONTH = (
    r"(?:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may(?! (?:be|work))|june?|july?"
    r"|aug(?:ust)?|sep(?:t|tember)?"
    r"|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)\b\.?"
)
_TO = r" ?(?:->|-|~|\b(?:to|until|untill|till?|through|thru)\b) ?"
_AND = r" ?(?:, ?and|,|&|\band\b|\bor\b) ?"
_NTH = r"\d\d?(?:st|nd|rd|th)?(?![\d:]|[.h]\d| ?[ap]m\b)"
_YEAR = r"(?:,? 20\d\d(?![\d:]| ?- ?\d{4}))?"
_IN_FIGURES = (
    r"(?:\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?/\d\d?(?:/\d{4}|/\d\d)?|\d\d?-\d\d?-\d{4}"
    r"|\d\d?\.\d\d?\.(?:\d{4}|\d\d)|(?:1[3-9]|[23]\d)\.(?:0[1-9]|1[0-2])\.)(?![\d:/]| ?[ap]m\b)"
)
_DATE = (
    rf"(?:{_MONTH} 20\d\d {WEEKDAY} {_NTH}|(?:{WEEKDAY}\b\.?,? (?:the )?)?"
    rf"(?:{_IN_FIGURES}|\d\d?-{_MONTH}-\d\d(?:\d\d)?\b|{_NTH}\.?[ -]?(?:of )?{_MONTH}{_YEAR}"
    rf"|{_MONTH} ?(?:the )?{_NTH}{_YEAR}))"
)
_CLOCK = (
    r"(?:(?:12 ?)?(?:noon|midday|midnight)|(?:[01]\d|2[0-4])[0-5][05](?: ?(?:hrs|h)\b)?(?!\d)"
    r"|\d\d?(?::[0-5]\d(?::00)?|[.h][0-5][05])?(?!\d|[:./]\d|st|nd|rd|th)"
    rf"(?: ?(?:[ap]m|o'?clock|hrs|h)\b|[ap]\b)?)(?! ?{_MONTH}(?! ?\d))"
)
_AFTER = r"after|from|past|later than|starting(?: at| from)?"
_BEFORE = r"before|until|untill|till?|up (?:to|until)|by|earlier than"
_ONWARDS = r" ?(?:\+|onwards?|(?:or|and) (?:later|after)|(?:-|to|till?|until) ?late\b)"

_PLAIN_MARKS = str.maketrans("\u2010\u2011\u2012\u2013\u2014\u2015\u2212\u2019_", "-------' ")
_PARTS = {  # the hours that are surely meant, and those that may be
    r"early mornings?|first thing": ((8, 9), (0, 10)),
    r"(?:late|mid)[ -]?mornings?": ((10.5, 12), (9.5, 12)),
    r"early afternoons?": ((13, 15), (12, 15.5)),
    r"mid[ -]?afternoons?": ((14, 16), (13.5, 16.5)),
    r"late afternoons?": ((16, 17.5), (15, 18.5)),
    r"early evenings?": ((17.5, 19), (16.5, 20)),
    r"late (?:evenings?|(?:at )?nights?)": ((21, 23), (20, 30)),
    r"before (?:work|school)": ((7.5, 8.5), (0, 9)),
    r"after school": ((16, 18), (15, 24)),
    r"mornings?|before lunch|am": ((9, 12), (0, 12)),
    r"afternoons?|arvos?": ((13, 17), (12, 18)),
    r"after lunch|pm": ((13, 17), (12, 24)),
    r"lunch(?: ?(?:time|break|hour)s?)?|lunches|midday": ((12, 14), (11.5, 14)),
    r"evenings?|eves?|after (?:work|hours)": ((18, 20), (17, 24)),
    r"nights?": ((19, 22), (17, 30)),
    r"(?:work(?:ing)?|office|business) hours|day ?times?|during the day": ((9, 17), (8, 18)),
}
_ANY_TIME = (
    r"(?:any|all|most) ?times?|(?:all|whole|full|entire)[ -]day|anything(?= (?:but|except))"
    r"|whenever|flexible|always|24/7"
    r"|no (?:preferences?|restrictions?|constraints?)"
)
_DAY_GROUPS = {
    r"week ?days?|work(?:ing)? ?days?|(?:during|in) the week|m-f": WEEKDAYS,
    r"week-?ends?": EVERY_DAY - WEEKDAYS,
    r"(?:any|every|each|all|most) ?days?(?<!all day)(?<!allday)|daily|(?:all|whole) week": EVERY_DAY,
}
_FREE = (
    r"free|available|avail|ok|okay|fine|good|great|best|better|ideal(?:ly)?|works"
    r"|work(?= best| well| fine| for me)|possible"
    r"|suits?|can(?! not)|could|yes"
    r"|open|prefer(?:red|ably)?|perfect|convenient|no problem"
)
_BUSY = (
    r"busy|unavailable|away|booked|blocked|bad|impossible|out(?: of (?:the )?office)?|ooo|avoid|holidays?"
    r"|vacation|leave|travell?ing|lectures?|class(?:es)?|teach(?:ing)?|exams?|tricky|difficult"
)
_NOT = (
    r"(?:do|does|wo|is|are)(?:n'?t| not)(?: work)?|can'?t|cannot|can not|not|no|never|neither|none|nothing"
    r"|unable"
)
_EXCEPT = r"except(?:ing)?|excluding|excl|apart from|other than|aside from|besides|bar|outside"
_FILLER = (
    r"i am|i'm|i've|it's|i|me|my|is|are|be|will|would|have|on|in|at|the|of|for|a|an|do|make"
    r"|meet|every|each|all|any"
    r"|anything|either|both|also|too|please|thanks|sorry|usually|generally|normally|typically"
    r"|mostly|mainly|really"
    r"|very|pretty|quite|around|about|approx|ish|during|times?|local|days?|slots?|then|it|weekly"
    r"|to(?= (?:do|make|meet))"
)


def tokens(text: str, day_first: bool | None = None) -> Iterator[TimeToken]:
    """Split an answer. `day_first` says how 03/04 is read, and with None it is not.

    >>> [token.role for token in tokens("Mon-Wed after 5, but not 3 May")]
    ['days', 'clock', 'comma', 'but', 'not', 'dates']
    """
    for found in _TOKEN.finditer(plain_words(text)):
        assert found.lastindex is not None
        meaning = _RULES[found.lastindex - 1][1]
        if isinstance(meaning, TimeToken):
            yield meaning
        elif meaning is not None:
            yield meaning(found[0], day_first)


def some_tokens(text: str) -> list[TimeToken]:
    """Return the tokens of a short text, whichever way its dates are written, or none if it has a fault."""
    with suppress(UnreadError):
        return list(tokens(text[:500], day_first=True))
    with suppress(UnreadError):
        return list(tokens(text[:500], day_first=False))
    return []


def is_24_hour(text: str) -> bool:
    """Whether a text has a time such as 18:00, and none with "am" or "pm"."""
    return bool(re.search(r"\b(1[3-9]|2[0-4]):\d\d", text)) and not re.search(r"(?i)\d ?[ap]\.?m\b", text)


def on_24_hour_clock(text: str) -> str:
    """Write 6:00 as 06:00, which cannot be in the evening."""
    return re.sub(r"(?<![\d:])(?=\d:\d\d)", "0", text)


@lru_cache(maxsize=64)
def plain_words(text: str) -> str:
    """Return text in lower-case English, with one kind of dash, apostrophe and space."""
    text = in_english(text.lower().translate(_PLAIN_MARKS))
    if ".m" in text:
        text = re.sub(r"(?<![a-z])([ap])\.m\b\.?", r"\1m", text)
    if "\n" in text:
        text = re.sub(r"(?<![:\s])\s*\n", "; ", text)
    return " ".join(re.sub(r"t(?<=\dt)(?=\d\d:)", " ", text).split())


def day_first_in(text: str) -> set[bool]:
    """Return what the dates in a text show of their order, as 28/01 shows that the day is first."""
    pairs = re.findall(r"(?<![\d/:-])(\d\d?)(?:/|-(?=\d\d?-\d{4}))(\d\d?)(?![\d:])", text.replace("24/7", ""))
    return {int(first) > 12 for first, second in pairs if (int(first) > 12) != (int(second) > 12)}


@lru_cache(maxsize=4096)
def _weekdays(text: str, _: bool | None) -> TimeToken:
    named = [DAY_NAMES.index(name[:3]) for name in re.findall(rf"\b{WEEKDAY}", text)]
    days = frozenset((named[0] + step) % 7 for step in range((named[-1] - named[0]) % 7 + 1))
    return TimeToken("days", days=days)


def _initials(text: str, _: bool | None) -> TimeToken:
    """Read a timetable's "MWF" or "Tu/Th"."""
    numbers = {"m": 0, "t": 1, "tu": 1, "w": 2, "th": 3, "r": 3, "f": 4}
    days = frozenset(numbers[initial] for initial in re.findall("t[uh]|[mtwrf]", text))
    return TimeToken("days", days=days)


def _date(text: str, day_first: bool | None) -> WrittenDate:
    named, month = re.search(rf"\b{WEEKDAY}\b", text), re.search(_MONTH, text)
    weekday = DAY_NAMES.index(named[0][:3]) if named else None
    figures = re.findall(r"\d+", text)
    year = next((figure for figure in figures if len(figure) == 4), None)
    numbers = [int(figure) for figure in figures if len(figure) < 4]
    if year is None and len(numbers) == (2 if month else 3):
        year = f"20{numbers.pop():02}"
    if month:
        orders = {(MONTHS.index(month[0][:3]) + 1, numbers[0])}
    elif figures[0] == year:
        orders = {(numbers[0], numbers[1])}
    else:
        day_first = True if re.search(r"\d\.\d", text) else day_first
        orders = {
            (numbers[first], numbers[not first]) for first in (False, True) if day_first in (None, first)
        }
    written = (WrittenDate(int(year) if year else None, month, day, weekday) for month, day in orders)
    possible = list(filter(_exists, written))
    if len(possible) != 1:
        raise UnreadError(text)
    return possible[0]


def _exists(written: WrittenDate) -> bool:
    try:
        day = date(written.year or 2000, written.month, written.day)
    except ValueError:
        return False
    return written.year is None or (1900 < written.year < 2200 and written.weekday in (None, day.weekday()))


@lru_cache(maxsize=4096)
def _dates(text: str, day_first: bool | None) -> TimeToken:
    """Read one date, or a range with a whole date at each end."""
    found = [_date(part, day_first) for part in re.findall(_DATE, text)]
    return TimeToken("dates", dates=((found[0], found[-1]),))


def _days_of_month(text: str, day_first: bool | None) -> TimeToken:
    """Read "3-7 March", "3 and 7 March" or "March 3rd-7th", in which the month is written once."""
    shared = " ".join(re.findall(rf"{_MONTH}|\d{{4}}", text))
    days = [_date(f"{day} {shared}", day_first) for day in re.findall(r"(?<!\d)\d\d?(?!\d)", text)]
    if not re.search(rf"between|\d(?:st|nd|rd|th)?{_TO}", text):
        return TimeToken("dates", dates=tuple((day, day) for day in days))
    if days[0].day > days[-1].day:
        raise UnreadError(text)
    return TimeToken("dates", dates=((days[0], days[-1]),))


def _open_dates(text: str, day_first: bool | None) -> TimeToken:
    """Read "from 3 March" or "until 3 March"."""
    day = _date(re.findall(_DATE, text)[0], day_first)
    dates = (None, day) if re.match(_BEFORE, text) else (day, None)
    return TimeToken("dates", dates=(dates,), strict=text.startswith(("after", "before")))


def _month(text: str, _: bool | None) -> TimeToken:
    first = _date("1 " + text, None)
    return TimeToken("dates", dates=((first, first._replace(day=31)),))


def _clock_time(text: str) -> ClockTime:
    if re.search("noon|midday|midnight", text):
        return ClockTime(0 if "night" in text else 12 * 60, fixed=True, has_half=True)
    found = re.match(r"(\d\d?)[:.h]?(\d\d)?(?::00)? ?([ap])?", text)
    assert found is not None
    hour, minute = int(found[1]), int(found[2] or 0)
    if hour * 60 + minute > DAY or (found[3] == "a" and hour > 12):
        raise UnreadError(text)
    if found[3]:
        return ClockTime((hour % 12 + 12 * (found[3] == "p")) * 60 + minute, fixed=True, has_half=True)
    fixed = hour > 12 or bool(re.match(r"0|\d{4}|\d+h", text))
    return ClockTime(DAY if (hour, minute) == (23, 59) else hour * 60 + minute, fixed)


@lru_cache(maxsize=4096)
def _clock(text: str, _: bool | None) -> TimeToken:
    if text.isdigit():
        return TimeToken("number")
    times = [_clock_time(part) for part in re.findall(_CLOCK, text)]
    if len(times) == 2:
        if times[0] == times[1] or (not times[0].fixed and re.search("12 ?am$", text)):  # it may mean noon
            raise UnreadError(text)
        return TimeToken("clock", clock=(times[0], times[1]))
    if re.match(_BEFORE, text):
        return TimeToken("clock", clock=(None, times[0]))
    if re.match(_AFTER, text) or re.search(_ONWARDS, text):
        if times[0].minutes == 0:  # "Tuesday after midnight" may be on Wednesday
            raise UnreadError(text)
        return TimeToken("clock", clock=(times[0], None))
    return TimeToken("clock", clock=(times[0], times[0]))


def _part(narrow: tuple[float, float], wide: tuple[float, float]) -> TimeToken:
    return TimeToken(
        "part", part=((int(narrow[0] * 60), int(narrow[1] * 60)), (int(wide[0] * 60), int(wide[1] * 60)))
    )


def _words(pattern: str) -> str:
    return rf"(?:{pattern})(?![^\W\d]|')"


# The first rule that matches is taken. Each is a pattern, and a token, a function that makes one, or None.
_RULES: list[tuple[str, TimeToken | Callable[[str, bool | None], TimeToken] | None]] = [
    (_words(_ANY_TIME), TimeToken("part", part=(ANY_HOURS, (0, DAY)), broad=True)),
    (rf"between {_DATE} and {_DATE}|(?:from )?{_DATE}{_TO}{_DATE}", _dates),
    (
        rf"(?:between {_NTH} and |(?:from )?{_NTH}{_TO}"
        rf"|(?:{_NTH}{_AND}){{1,12}}){_NTH} (?:of )?{_MONTH}{_YEAR}"
        rf"|(?:from )?{_MONTH} {_NTH}(?:{_TO}{_NTH}|(?:{_AND}{_NTH}(?!{_TO}| {_MONTH})){{1,12}}){_YEAR}",
        _days_of_month,
    ),
    (rf"(?:{_AFTER}|{_BEFORE}) (?:the )?{_DATE}(?: onwards?)?|{_DATE} onwards?", _open_dates),
    (_DATE, _dates),
    (rf"(?:(?<=\bin )|(?<=\bof )|(?<=\bduring )|(?!may(?! 20))){_MONTH}{_YEAR}", _month),
    (
        rf"between {WEEKDAY} and {WEEKDAY}\b|(?:from (?={WEEKDAY}s?{_TO}{WEEKDAY}))?"
        rf"{WEEKDAY}s?(?:\.?{_TO}{WEEKDAY}s?)?(?![a-z])(?:'s"
        rf"|(?<!day)(?<!days)\.)?",
        _weekdays,
    ),
    *((_words(words), TimeToken("days", days=days, broad=True)) for words, days in _DAY_GROUPS.items()),
    (r"week(?=nights?\b)", TimeToken("days", days=WEEKDAYS)),
    (_words(r"mwf?|wf|tu?/?th|tr|m/w(?:/f)?|tu"), _initials),
    (
        rf"between {_CLOCK} ?(?:and|&) ?{_CLOCK}|(?:from |after )?{_CLOCK}{_TO}{_CLOCK}"
        rf"|(?:(?:{_AFTER}) )?{_CLOCK}{_ONWARDS}|(?:{_AFTER}|{_BEFORE}|at) {_CLOCK}",
        _clock,
    ),
    *((_words(words), _part(*hours)) for words, hours in _PARTS.items()),
    (_CLOCK, _clock),
    (_words(_FREE), TimeToken("free")),
    (_words(_BUSY), TimeToken("busy")),
    (_words(_NOT) + r"|n/a\b|(?<=: )-(?= ?(?:[,;]|$))", TimeToken("not")),
    (_words(_EXCEPT), TimeToken("except")),
    (_words("but|though|however"), TimeToken("but")),
    (_words("only|just"), TimeToken("only")),
    (_words("and|or|nor|plus") + "|[&/+]", TimeToken("and")),
    (_words(_FILLER) + r"""|[:@*"'\u2022]""", None),
    (_words("to|until|till?|through"), TimeToken("to")),
    ("-", TimeToken("dash")),
    (r"[(\[]", None),
    (r",|otherwise\b", TimeToken("comma")),
    ("[;|]", TimeToken("stop")),
    (r"[.!)\]]", TimeToken("end")),
    (r"\d+\w*", TimeToken("number")),
    (r"[\w']+|\S", TimeToken("unknown")),
]
_TOKEN = re.compile(r"(?=\S)(?:" + "|".join(f"({pattern})" for pattern, _ in _RULES) + ")")
