"""Whether a heading asks when people are free or busy, and which slot it stands for."""

import re
from functools import lru_cache
from typing import Literal, NamedTuple

from adasub.tables.forms.headings import split_heading
from adasub.tables.forms.hours.grammar import TimeWindow, parse, within
from adasub.tables.forms.hours.words import (
    WEEKDAY,
    TimeToken,
    UnreadError,
    on_24_hour_clock,
    plain_words,
    tokens,
)
from adasub.tables.forms.zones import without_zone

_LONGEST = 500


def _any_of(words: str) -> re.Pattern[str]:
    return re.compile(rf"\b(?:{words})\b")


_WHEN = _any_of(
    r"when|(?:week)?days?|times?|timings?|hours?|dates?|(?:time)?slots?|schedule|(?:un)?availab\w+|free|busy"
)
_FREE = _any_of(r"free|availab\w+")
_SUITS = _any_of(
    r"suit\w*|prefer\w*|(?:to|we) (?:meet|chat|talk)|will you (?:come|attend)"
    r"|best|good|convenient|ideal|possible"
    r"|can|could|able|open"
    r"|works? (?:well |better )?for|works|work(?:ing)? (?:hours|days)|(?:days|times|slots"
    r"|dates) (?:that )?(?:usually |normally )?work"
    r"|office|on[ -]?site|on campus"
)
_CANNOT = _any_of(
    r"can'?t|cannot|(?:can|could)(?: you)? (?:not|never)|couldn't|unable|unavailab\w+|avoid\w*"
    r"|impossible|unsuitable"
    r"|difficult|tricky"
    r"|inconvenient|least|worst|bad|rule[ds]? out|no-go|black-?outs?|exclu\w+|except\w*|non-\w+"
    r"|(?:not|never|n't you) (?:be )?(?:free|available|able)"
)
_BUSY = _any_of(
    r"busy|away|absen\w+|lectures?|class(?:es)?|lessons?|seminars?|labs|teach(?:ing)?|exams?"
    r"|holidays?|vacations?"
    r"|(?:on|annual) leave|conflicts?|clash\w*|commitments|committed|booked|blocked|occupied|ooo"
    r"|out of (?:the )?office|(?:other|standing|recurring) meetings|travell?ing"
)
_NOT = re.compile(r"\b(?:not|no|never|without)\b|n't\b")
_OTHER_MATTER = _any_of(
    r"how (?:many|much|long|often)|(?:hours|times|days) (?:per|an?|each) (?:week|month)"
    r"|time commitment|did|(?:sur|nick)?name|birth\w*"
    r"|(?:in|with|spend|of) (?:your )?(?:free|spare) time|(?:start|end|completion) date|to start"
    r"|submi\w+|created|registered|registration|joined|updated|modified|timestamp|completion"
)
_NEUTRAL = _any_of(
    r"which|what|when|your?|are|usual(?:ly)?|please|select|choose|pick|tick|that|apply|week"
    r"|(?:week)?days?|times?"
    r"|timings?|hours?|dates?|(?:time)?slots?|choices?|options?|first|second|third|1st|2nd|3rd|backup|other"
    r"|alternative|meetings?|sessions?|of|the|and|or|in|on|all|s|from|to|until|start|end"
    r"|earliest|latest|q?\d+"
)
_EXAMPLE = re.compile(
    r"\b(?:e\.?g\b|for example|such as|(?:leave )?(?:it )?(?:blank|empty) if)[^)\]]*|^if [^,]*,"
)
_NUMBERING = re.compile(
    r"^q?\d\d?[.)] (?=[a-z]{4})|\b(?:slot|option|choice|session) \d+\b|[ (]\(?\d\)$|\bq\d[\d ]*"
)
_AMOUNT = re.compile(
    r"(?<![\d:])\d+(?: ?(?:-|to) ?\d+)?[ -]?(?:min(?:ute)?s?|hours?|times|slots|days|options|weeks)\b"
    r"|\b1(?::|-|-?on-?|-?to-?)1s?\b|\b(?:pick|choose|select) \d(?:-\d)?\b|\([^\d()]*(?:,| or )[^\d()]*\)\W*$"
)
_NUMBERED_DAY = re.compile(rf"\b{WEEKDAY}\b[ ,.\[\]]*(?:the )?\d|\d(?:st|nd|rd|th)? {WEEKDAY}\b")
_REMARKS = _any_of("comments?|notes?|remarks?|anything else|constraints?|restrictions?")
_BOUND = re.compile(
    r"(\bearliest|\bstart(?: time)?$|(?:^|free |able |day |\[)from$)"
    r"|\blatest|\bend(?: time)?$|\buntil$|(?:^|free |able |day |\[)to$"
)


class TimeHeading(NamedTuple):
    """What a heading says.

    Attributes:
        asks: What it asks for. "plain" is no more than "Days" or "Monday", which mean free times. "either"
            could mean free or busy, and "other" is some other matter, as "How many hours?" is.
        busy: The likelier meaning.
        speaks_of_time: Whether it has a word such as "when" or "days".
        words: The days and hours in it, as in a poll or a grid.
        zones: The zones that it names.
        bound: "before" if it asks for the earliest time, and "after" for the latest.
    """

    asks: Literal["free", "busy", "plain", "either", "remarks", "other"]
    busy: bool
    speaks_of_time: bool
    words: tuple[str, ...]
    zones: tuple[str, ...]
    bound: str

    def slot(self, day_first: bool | None, length: int, *, busy: bool, clock_24: bool) -> TimeWindow:
        """Return the days and hours that the column stands for, of which either may be empty."""
        slot = TimeWindow()
        if any(re.search(r"\bweek \d", text) for text in self.words):
            raise UnreadError
        for text in self.words:
            items = _time_tokens(on_24_hour_clock(text) if clock_24 else text, day_first)
            if any(token.role == "number" for token in items):  # "Tue 28" is not every Tuesday
                raise UnreadError
            if items:
                said = parse(items, busy=busy, slot=length)
                first, *others = said.busy or said.free
                slot = slot if others else within(slot, first)
        return slot


@lru_cache(maxsize=4096)
def time_heading(heading: str) -> TimeHeading:
    """Read a heading.

    >>> [time_heading(x).asks for x in ("When can't you come?", "When are you not busy?", "Days off")]
    ['busy', 'free', 'either']
    """
    text, zones = without_zone(
        _NUMBERING.sub(" ", _EXAMPLE.sub(" ", plain_words(heading[:_LONGEST]))).strip()
    )
    question, parts = split_heading(text)
    asked, aside = [*re.split(r"[?(\[]", text, maxsplit=1), ""][:2]
    busy = _means_busy(asked)
    if busy is None:
        busy = _means_busy(aside)
    conflict = busy is False and bool(_CANNOT.search(aside) or re.search(r"(?<!not )\bbusy", aside))
    conflict |= bool(_FREE.search(asked) and _BUSY.search(asked) and not _CANNOT.search(asked))
    whole = re.sub(r"[\[\] ]+", " ", text)  # a poll's month, day and hours may each be a part
    texts = (whole,) if re.search(r"20\d\d|\bweek \d", question) else (*reversed(parts), question)
    words = tuple(part for part in (_AMOUNT.sub(" ", text) for text in texts) if _has_times(part))
    rest = _NEUTRAL.sub(" ", text)
    asks: Literal["free", "busy", "plain", "either", "remarks", "other"]
    if _OTHER_MATTER.search(text) and not _CANNOT.search(text):
        asks = "other"
    elif busy is not None:
        asks = "either" if conflict else "busy" if busy else "free"
    elif _REMARKS.search(text):
        asks = "remarks"
    elif _only_times(rest) or _only_times(whole):
        asks = "plain"
    else:
        asks, busy = "either", bool(_WHEN.search(text)) and not re.search(r"\b(work|schedule)", text)
    bound = _BOUND.search(text.rstrip("?:]) "))
    return TimeHeading(
        asks,
        bool(busy),
        bool(_WHEN.search(text)),
        words,
        tuple(zones),
        "" if bound is None or busy else "before" if bound[1] else "after",
    )


def _means_busy(text: str) -> bool | None:
    if _CANNOT.search(text):
        return True
    negated = bool(_NOT.search(text))
    if _BUSY.search(text) and not _FREE.search(text):
        return not negated
    if (
        _FREE.search(text)
        or _SUITS.search(text)
        or (negated and re.search(r"\b((work|do)\W*$|meet|chat|talk|come|attend|make)", text))
    ):
        return negated
    return None


def _only_times(text: str) -> bool:
    try:
        return all(
            token.role not in ("unknown", "busy", "not", "except") for token in tokens(text, day_first=True)
        )
    except UnreadError:
        return "/" in text  # "01/28" is a date, and "25-34" is no time


def _has_times(text: str) -> bool:
    try:
        return any(token.role != "number" for token in _time_tokens(text, day_first=True))
    except UnreadError:
        return True


def _time_tokens(text: str, day_first: bool | None) -> list[TimeToken]:
    """Return the days and hours in a heading. "All times" and "each day" there only say how to answer."""
    text = re.sub(
        r"\b(?:all|any|each|every) (?:the )?(?:times?|days)\b|\b(?:i am|am i)\b|\beach day\b", " ", text
    )
    kept = [
        x
        for x in tokens(text, day_first)
        if x.role in ("days", "dates", "part", "clock", "number", "to", "dash")
    ]
    numbered = _NUMBERED_DAY.search(text)
    overnight = sum(token.role == "clock" for token in kept) == 2 and len(kept) == 5
    return [
        x for x in kept if (numbered or x.role != "number") and (overnight or x.role not in ("to", "dash"))
    ]
