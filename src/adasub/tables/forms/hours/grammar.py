"""The grammar of an answer about days and hours. What it cannot read in one way, it does not read at all.

answer  = phrase, {(comma | stop | "but"), phrase}
phrase  = [marker], items, [marker, [items]]       "not Monday", "Monday is bad", "any day except Monday"
items   = item, {["and"], item}                    each day goes with the hours beside it
item    = weekdays | dates | hours
hours   = clock | part of the day | both           "2-4pm", "after 5", "evenings from 7"
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, timedelta, tzinfo
from functools import lru_cache
from itertools import groupby, pairwise
from typing import Literal, NamedTuple

from adasub.tables.forms.hours.words import (
    ANY_HOURS,
    DAY,
    WEEKDAYS,
    WORKING_HOURS,
    ClockTime,
    Dates,
    Hours,
    TimeToken,
    UnreadError,
    WrittenDate,
    is_24_hour,
    on_24_hour_clock,
    tokens,
)

_NOON, _HOUR = DAY // 2, 60
_LONGEST_STRETCH = 18 * _HOUR
_ITEMS = ("days", "dates", "part", "clock")
_MARKERS = ("free", "busy", "not", "except", "only")
_BREAKS = ("comma", "stop", "end", "but")

Sense = Literal["free", "busy", "spared"]


class TimeWindow(NamedTuple):
    """Some hours on each day that is one of `days` and among `dates`. What is empty was not said.

    Attributes:
        zone: The clock, if the answer or its heading names one.
        spared: The exceptions to a busy window.
    """

    days: frozenset[int] = frozenset()
    dates: tuple[Dates, ...] = ()
    hours: tuple[Hours, ...] = ()
    zone: tzinfo | None = None
    spared: tuple["TimeWindow", ...] = ()

    @property
    def has_days(self) -> bool:
        return bool(self.days or self.dates)


class TimesSaid(NamedTuple):
    """What one answer says. `otherwise_free` is true if it only rules times out, or finds none to."""

    free: tuple[TimeWindow, ...] = ()
    busy: tuple[TimeWindow, ...] = ()
    otherwise_free: bool = False


@dataclass
class _Phrase:
    """Items that share a sense. `before` is the break ahead of them, or "" within one clause."""

    before: str
    items: list[TimeToken] = field(default_factory=list)
    marker: str = ""
    marked_after: bool = False

    @property
    def shape(self) -> set[bool]:
        return {_is_hours(token) for token in self.items if token.role in _ITEMS}


def read_answer(text: str, day_first: bool | None, *, busy: bool) -> TimesSaid:
    """Parse a text in lower case. A list of ticked slots is read by its parts, which recur far more."""
    if is_24_hour(text):
        text = on_24_hour_clock(text)
    slots = [
        _one_slot(part.strip(), day_first, busy) for part in text.rstrip(";").replace(";", ",").split(",")
    ]
    whole = [slot for slot in slots if slot]
    if len(whole) < len(slots):
        return parse(list(tokens(text, day_first)), busy=busy)
    return TimesSaid(busy=tuple(whole), otherwise_free=True) if busy else TimesSaid(tuple(whole))


@lru_cache(maxsize=4096)
def _one_slot(text: str, day_first: bool | None, busy: bool) -> TimeWindow | None:
    """Read one day and its hours, which mean the same whatever other such slots stand beside them."""
    with suppress(UnreadError):
        words = list(tokens(text, day_first))
        if len(words) == 2 and _is_hours(words[1]) and not _is_moment(words[1]):
            day = words[0]
            if len(day.days) == 1 or (len(day.dates) == 1 and day.dates[0][0] == day.dates[0][1]):
                return _windows(words, wide=busy, slot=_HOUR)[0]
    return None


def parse(words: Sequence[TimeToken], *, busy: bool = False, slot: int = _HOUR) -> TimesSaid:
    """Read an answer to when someone is free, or `busy`. A lone time lasts for `slot` minutes."""
    if any(token.role in ("unknown", "number") for token in words):
        raise UnreadError
    slot = min(slot, slot_length(words))
    found: dict[Sense, list[TimeWindow]] = {"free": [], "busy": [], "spared": []}
    last: list[TimeWindow] = []
    follows_days = False
    for sense, run in groupby(_with_senses(list(_phrases(words)), busy=busy), key=lambda pair: pair[0]):
        phrases = [phrase for _, phrase in run]
        joined = [token for phrase in phrases for token in (*_joint(phrase), *phrase.items)]
        windows = _windows(joined, wide=sense == "busy", slot=slot)
        if last and (sense != "busy" or (follows_days and not phrases[0].before)):
            own_days = sense == "free" and phrases[0].before and not busy
            windows = (
                windows if own_days else [within(window, last[-1]._replace(hours=())) for window in windows]
            )
        found[sense] += windows
        last, follows_days = windows, not _is_hours(joined[-1])
    spared = (*found["spared"], *(found["free"] if busy else ()))
    ruled_out = tuple(window._replace(spared=spared) for window in found["busy"])
    if found["spared"] and not busy:  # as in "busy all week except Friday"
        found["free"] += found["spared"]
    return TimesSaid(_settled(found["free"]), ruled_out, otherwise_free=not found["free"])


def within(window: TimeWindow, frame: TimeWindow) -> TimeWindow:
    """Take what a window does not say from another, as a cell of a grid does from its heading."""
    return TimeWindow(
        window.days or (frozenset() if window.dates else frame.days),
        window.dates or frame.dates,
        window.hours or frame.hours,
        window.zone or frame.zone,
        tuple(within(spared, frame) for spared in window.spared),
    )


def slot_length(words: Sequence[TimeToken]) -> int:
    """Return how long a lone time lasts among others: an hour, or less if two of them are closer."""
    times = sorted({x.clock[0].minutes % _NOON for x in words if x.clock[0] and x.clock[0] == x.clock[1]})
    return min([_HOUR, *(later - earlier for earlier, later in pairwise(times))])


def _is_hours(token: TimeToken) -> bool:
    return token.role in ("part", "clock")


def _joint(phrase: _Phrase) -> list[TimeToken]:
    if not phrase.before:
        return []
    return [TimeToken("stop" if phrase.before in ("stop", "end") else "comma")]


def _phrases(words: Sequence[TimeToken]) -> Iterator[_Phrase]:
    before = "end"
    for is_break, run in groupby(_with_breaks(words), key=lambda token: token.role in _BREAKS):
        clause = list(run)
        if is_break:
            before = max((token.role for token in clause), key=_BREAKS.index)
        else:
            yield from _clause(clause, before)


def _with_breaks(words: Sequence[TimeToken]) -> Iterator[TimeToken]:
    """An "and" or a dash beside a marker parts two clauses, as in "Monday is bad and Tuesday is fine"."""
    roles = ["end", *(token.role for token in words), "end"]
    for before, token, after in zip(roles, words, roles[2:], strict=False):
        if token.role == "and" and (before in _MARKERS or after in _MARKERS):
            yield TimeToken("end" if before in _MARKERS else "comma")
        elif token.role not in ("and", "dash") or not {before, after} & {*_MARKERS, *_BREAKS}:
            yield token


def _clause(clause: Sequence[TimeToken], before: str) -> Iterator[_Phrase]:
    runs = [list(run) for _, run in groupby(clause, key=lambda token: token.role in _MARKERS)]
    phrases: list[_Phrase] = []
    marker = ""
    for run in runs:
        if run[0].role in _MARKERS:
            marker = _marker([token.role for token in run])
        else:
            phrases.append(_Phrase("" if phrases else before, run, marker))
            marker = ""
    if marker and not phrases:
        if marker not in ("free", "only"):  # "Yes, Monday" is plain, and "Monday, no" is not
            raise UnreadError
    elif marker and not (marker in ("free", "only") and phrases[-1].marker in ("free", "only")):
        if phrases[-1].marker or marker == "except":
            raise UnreadError
        phrases[-1].marker, phrases[-1].marked_after = marker, True
    yield from phrases


def _marker(roles: Sequence[str]) -> str:
    """Return what some markers come to: "not free" is busy, and "not busy" and "busy except" are free."""
    turns = ("busy" in roles) + roles.count("not") + ("except" in roles)
    if turns == 1:
        return "except" if "except" in roles else "busy"
    if turns > 2 or roles.count("not") > 1 or (turns == 2 and roles[0] == "except"):
        raise UnreadError
    return "only" if set(roles) == {"only"} else "free"


def _with_senses(phrases: Sequence[_Phrase], *, busy: bool) -> Iterator[tuple[Sense, _Phrase]]:
    """Say of each phrase whether it is free, busy, or an exception to what is busy."""
    if not phrases:
        raise UnreadError
    usual: Sense = "busy" if busy else "free"
    sense, previous = usual, _Phrase("")
    for phrase in phrases:
        marker = phrase.marker
        if phrase.before == "but" and not marker:
            if sense == usual and not any(token.broad for token in previous.items):
                raise UnreadError  # "mornings but Friday afternoon"
            marker = "except" if sense == usual else "only"
        if marker == "except":
            if not previous.items and busy:
                raise UnreadError
            sense = "spared" if sense == "busy" else "busy"
        elif marker == "busy":
            listed = phrase.before == "comma" and not previous.marker and previous.shape == phrase.shape
            if phrase.marked_after and listed and sense == "free":
                raise UnreadError  # "Monday, Tuesday is bad"
            sense = "busy"
        elif marker == "only" and sense != usual and not phrase.before:
            raise UnreadError
        elif marker:
            sense = "free" if marker == "free" else usual
        elif sense != usual and not _goes_on(previous, phrase):
            sense = usual
        previous = phrase
        yield sense, phrase


def _goes_on(previous: _Phrase, phrase: _Phrase) -> bool:
    """Whether a marker also covers the next phrase, as "not" does in "not Monday, Tuesday or Friday"."""
    alike = previous.shape == phrase.shape
    if previous.marked_after or phrase.before == "end" or (phrase.before == "stop" and not alike):
        return False
    if alike and phrase.before == "comma":
        return True
    if previous.shape == {True} and len(phrase.shape) == 2 and not previous.before:
        return False  # "Monday except 12-1, Tuesday 9-5"
    raise UnreadError


class _Item(NamedTuple):
    """Days or hours, and what joins them to the item before: "", "and", "comma" or "stop"."""

    joint: str
    window: TimeWindow
    token: TimeToken

    @property
    def is_hours(self) -> bool:
        return _is_hours(self.token)

    @property
    def is_period(self) -> bool:
        """Whether it is a run of dates, which can limit weekdays, as in "Tuesdays in March"."""
        return any(first != last for first, last in self.window.dates)


def _windows(words: Sequence[TimeToken], *, wide: bool, slot: int) -> list[TimeWindow]:
    """Give each day the hours that go with it."""
    items = list(_items(words, wide=wide, slot=slot))
    periods: tuple[Dates, ...] = ()
    if not wide and any(item.window.days for item in items):
        periods = tuple(dates for item in items if item.is_period for dates in item.window.dates)
        items = [item for item in items if not item.is_period]
    groups: list[list[_Item]] = []
    for place, item in enumerate(items):
        if groups and _belongs(groups[-1], items[place:], wide=wide):
            groups[-1].append(item)
        else:
            groups.append([item])
    windows: list[TimeWindow] = []
    for group in groups:
        if windows and not group[0].joint and group[0].is_hours == group[-1].is_hours and not wide:
            raise UnreadError  # "Tuesday 9pm-1am (Wednesday)"
        hours = tuple(span for item in group for span in item.window.hours)
        days = frozenset(day for item in group for day in item.window.days)
        dates = tuple(span for item in group for span in item.window.dates)
        if days and any(item.is_period and not item.joint for item in group[1:]):
            windows.append(TimeWindow(days, dates, hours))
            continue
        if days or not dates:
            windows.append(TimeWindow(days, periods, hours))
        if dates:
            windows.append(TimeWindow(dates=dates, hours=hours))
    return windows


def _belongs(group: Sequence[_Item], rest: Sequence[_Item], *, wide: bool) -> bool:
    """Whether the first of the `rest` goes on with a group, which is days and then hours, or the reverse."""
    item, last = rest[0], group[-1]
    tied = 0  # how many items follow it with nothing between
    while (
        tied + 1 < len(rest) and not rest[tied + 1].joint and rest[tied + 1].is_hours != rest[tied].is_hours
    ):
        tied += 1
    complete = last.is_hours != group[0].is_hours
    if item.is_hours == group[0].is_hours:
        if complete or not tied or not item.joint:
            return not complete
        if wide:  # "not Mondays or Friday afternoons" rules out all of Monday
            return item.joint == "and" and "clock" in (item.token.role, rest[1].token.role)
        return item.joint == "and" or (item.joint == "comma" and not last.token.broad)
    if not item.joint:
        return True
    if tied % 2:
        return False
    if complete:
        return True
    if wide:
        return item.joint == "comma" and "clock" in (item.token.role, last.token.role)
    return item.joint != "and" and item.window.days != {5, 6}  # "evenings, weekends" are two things


def _items(words: Sequence[TimeToken], *, wide: bool, slot: int) -> Iterator[_Item]:
    rest, joint = list(words)[::-1], ""
    last: TimeWindow | None = None
    while rest:
        token = rest.pop()
        ahead = [other.role for other in rest[:-4:-1]]
        if token.role in ("to", "dash"):  # a dash may stand between a day and its hours
            if token.role == "to" or not ahead or last is None or bool(last.hours) == _is_hours(rest[-1]):
                raise UnreadError
            continue
        if token.role not in _ITEMS:
            joint = token.role
            continue
        if token.role == "days":
            window = TimeWindow(token.days)
        elif token.role == "dates":
            window = TimeWindow(dates=_without_ends(token.dates) if token.strict else token.dates)
        else:
            if _is_moment(token) and ahead[:1] in (["to"], ["dash"]) and ahead[1:2] in (["days"], ["dates"]):
                _, day, end = rest.pop(), rest.pop(), rest.pop() if rest else token
                token = _overnight(last, token, day, end)
            beside = [token]
            while rest and _narrows(beside, rest):
                beside += [other for other in [rest.pop()] if _is_hours(other)]
            window = TimeWindow(hours=(_hours(beside, wide=wide, slot=slot),))
            token = min(beside, key=lambda other: other.role != "clock")
        yield _Item(joint, window, token)
        last, joint = window, ""


def _without_ends(dates: Sequence[Dates]) -> tuple[Dates, ...]:
    """Read "after 3 March" as from the 4th, and "before 3 March" as until the 2nd."""

    def moved(written: WrittenDate | None, days: int) -> WrittenDate | None:
        if written is None:
            return None
        day = date(written.year or 2000, written.month, written.day) + timedelta(days)
        return WrittenDate(written.year and day.year, day.month, day.day)

    return tuple((moved(first, 1), moved(last, -1)) for first, last in dates)


def _is_moment(token: TimeToken) -> bool:
    return token.role == "clock" and token.clock[0] == token.clock[1]


def _overnight(first: TimeWindow | None, begin: TimeToken, day: TimeToken, end: TimeToken) -> TimeToken:
    """Read "Friday 10pm to Saturday 2am", or a slot that has its date at both ends, as one range of hours."""
    if first is None or not _is_moment(end) or end == begin or len(first.days) > 1:
        raise UnreadError
    token = TimeToken("clock", clock=(begin.clock[0], end.clock[0]))
    nights = _hours([token], wide=False, slot=_HOUR)[1] // DAY
    dates = _without_ends([(x, None) for x, _ in first.dates]) if nights else first.dates
    same_dates = [x and x[1:3] for x, _ in dates] == [x and x[1:3] for x, _ in day.dates]
    if not same_dates or {(number + nights) % 7 for number in first.days} != day.days:
        raise UnreadError
    return token


def _narrows(beside: Sequence[TimeToken], rest: Sequence[TimeToken]) -> bool:
    """Whether the next hours say more of the same ones: "evenings from 7", or "after 2 and before 5"."""
    after = rest[-2] if rest[-1].role in ("and", "comma", "dash") and len(rest) > 1 else rest[-1]
    clocks = [token for token in beside if token.role == "clock"]
    if after.role == "clock" and len(clocks) == 1:
        begins, ends = ([x.clock[side] for x in (clocks[0], after) if x.clock[side]] for side in (0, 1))
        if len(begins) != 1 or len(ends) != 1:
            return False
        (begin, _), (_, end) = sorted(_hours([x], wide=True, slot=_HOUR) for x in (clocks[0], after))[::-1]
        return begin < end
    return (
        len(beside) == 1
        and _is_hours(after)
        and rest[-1].role not in ("and", "comma")
        and (after.role != beside[0].role or after.broad or beside[0].broad)
    )


def _hours(beside: Sequence[TimeToken], *, wide: bool, slot: int) -> Hours:
    """Return the hours that a part of the day, a clock or both of them mean."""
    parts = sorted((token for token in beside if token.role == "part"), key=lambda token: token.broad)
    begin, end = (next((x.clock[side] for x in beside if x.clock[side]), None) for side in (0, 1))
    if begin is None and end is None:
        return parts[0].part[wide]
    part = parts[0].part if parts and not parts[0].broad else None
    if begin is None:
        assert end is not None
        last = _on_the_day(end, part, afternoon_to=7) or DAY
        usual = part[wide][0] if part else 0 if wide else WORKING_HOURS[0]
        return (usual if usual < last else max(last - 2 * _HOUR, 0), last)
    if end is None:
        first = _on_the_day(begin, part, afternoon_to=8)
        usual = part[wide][1] if part else DAY if wide or first >= 20 * _HOUR else ANY_HOURS[1]
        return (first, usual if usual > first + _HOUR or (wide and usual > first) else first + 2 * _HOUR)
    if begin == end:
        first = _on_the_day(begin, part, afternoon_to=6)
        return (first, first + slot)
    return _range(begin, end, part)


def _on_the_day(time: ClockTime, part: tuple[Hours, Hours] | None, afternoon_to: int) -> int:
    """With no "am" or "pm", a time is in its `part` of the day, or else is pm up to `afternoon_to`."""
    if time.fixed or (part and time.minutes >= _NOON and part[0][0] < 17 * _HOUR):
        return time.minutes
    if part:
        middle = sum(part[0]) // 2
        return min(time.minutes, time.minutes + _NOON, key=lambda minutes: abs(minutes - middle))
    return time.minutes + _NOON * (time.minutes // _HOUR <= afternoon_to)


def _range(begin: ClockTime, end: ClockTime, part: tuple[Hours, Hours] | None) -> Hours:
    """Read "9-5", "2-4pm" or "22:00-01:00". An end that could be am or pm is the nearer one."""
    if begin.fixed or (end.fixed and not end.has_half and end.minutes % DAY > _NOON):
        first = begin.minutes
    elif end.has_half:
        first = (end.minutes - ((end.minutes - begin.minutes) % _NOON or _NOON)) % DAY
    elif begin.minutes // _HOUR == 7 and begin.minutes < end.minutes < _NOON and not (part or end.fixed):
        raise UnreadError  # "7-9" is as likely before work as after it
    else:
        first = _on_the_day(begin, part, afternoon_to=6)
    turn = DAY if end.fixed else _NOON
    length = (end.minutes - first) % turn or turn
    if length > _LONGEST_STRETCH and first + length > DAY:
        raise UnreadError
    return (first, first + length)


def _settled(free: Sequence[TimeWindow]) -> tuple[TimeWindow, ...]:
    """Let what is said of one day stand in for what is said of many, as in "weekdays 9-5, Friday 9-12"."""
    if not any(window.has_days for window in free):
        return tuple(free)
    settled = []
    for window in free:
        days = window.days or (frozenset() if window.dates else WEEKDAYS)
        for other in free:
            replaces = not window.days or overlap(window.hours or (WORKING_HOURS,), other.hours)
            if other.hours and other.days < days and not other.dates and replaces:
                days -= other.days
        settled.append(window._replace(days=days))
    return tuple(settled)


def overlap(ours: Sequence[Hours], theirs: Sequence[Hours]) -> tuple[Hours, ...]:
    """Return the hours that are in both."""
    both = ((max(a[0], b[0]), min(a[1], b[1])) for a in ours for b in theirs)
    return tuple((begin, end) for begin, end in both if begin < end)
