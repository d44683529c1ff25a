"""Guessing which columns are about times, from their headings and their answers."""

import re
from collections.abc import Mapping, Sequence
from typing import Literal

import polars as pl

from adasub.tables.cells import NO_ANSWER, TICKS, yes_or_no
from adasub.tables.forms.hours.headings import time_heading
from adasub.tables.forms.hours.words import WEEKDAY, plain_words, some_tokens
from adasub.tables.forms.zones import heads_zones, without_zone, zone_choices

TimeUse = Literal["free times", "busy times", "time zone"]

_FREE_MARKS = (
    "available",
    "free",
    "ok",
    "okay",
    "fine",
    "works",
    "preferred",
    "can do",
    "\u2611",
    "\U0001f44d",
)
_BUSY_MARKS = (
    "busy",
    "unavailable",
    "not available",
    "not free",
    "away",
    "can't",
    "cannot",
    "off",
    "lectures",
    "class",
    "can't do",
)
_BLANKS = (*NO_ANSWER, "not selected", "unknown", "?", "\u2610")
_NONE = re.compile(r"(none|nothing|never|nil|no (days?|times?))( (of (these|them|the above)|really|at all))?")
_RELUCTANT = re.compile(
    r"\((ok|yes|\u2713)\)|(yes,? )?\(?if ?(need ?be|needed|necessary)\)?|maybe|under reserve"
)
_NEVER_BUSY = re.compile(
    r"(i'm |i am |i have )?(not busy|(pretty |very )?flexible|always (free|available)"
    r"|no (lecture|class|conflict|clash|restriction|constraint|preference)e?s?)"
    r"|(none, |no, )?any ?(day|time) (is fine|works)"
)
_RULES_OUT = re.compile(r"(?i)\b(not|no|never|cannot|except|only|busy|away|unavailable|avoid)\b|n['\u2019]t")
_ASKS_WHICH = re.compile(r"(?i)\bwhen\b|\b(which|what|any) (\w+ )?(days|times|dates|slots)")
_WEEKLY = re.compile(rf"(?i)\b{WEEKDAY}s?\b")
_NAMES_A_TIME = re.compile(
    rf"(?i)\b({WEEKDAY}s?|week(day|end)s?|mornings?|afternoons?|evenings?|noon)\b|\d ?[ap]m\b|\d:\d\d"
    r"|\b(before|after) \d\d?\b(?! [a-z]{4})"
)


def mark_in(heading: str, answer: str, *, busy: bool) -> Literal["free", "busy", "blank"] | None:
    """Read a tick, a cross or a word that stands for one. An "if need be" is not taken as an offer."""
    word = plain_words(answer[:200]).rstrip(".!\ufe0f")
    if word in _BLANKS:
        return "blank"
    if word in _FREE_MARKS or (busy and _NEVER_BUSY.fullmatch(word)):
        return "free"
    if word in _BUSY_MARKS:
        return "busy"
    if _RELUCTANT.fullmatch(word):
        return "busy" if busy else "blank"
    ticked = None if re.search(r"[,(-] ?\w", word) and word != "1,0" else yes_or_no(word)
    if word in TICKS or word == plain_words(heading) or word in ("yes, please", "yes, i can"):
        ticked = True
    elif _NONE.fullmatch(word):
        ticked = False
    if ticked is None or (ticked and not time_heading(heading).words and not busy):
        return None
    return "busy" if ticked == busy else "free"


def has_ticks(cells: pl.Series) -> bool:
    """Whether a column has tick marks, beside which an "x" may be a cross."""
    return cells.cast(pl.String).str.contains("^[\u2713\u2714\u2705\u2611]").any()


def is_objection(answer: str) -> bool:
    """Whether a remark may rule a time out."""
    return bool(_RULES_OUT.search(words := plain_words(answer)) and _NAMES_A_TIME.search(words))


def guessed_uses(samples: Mapping[str, Sequence[str]]) -> dict[str, TimeUse]:
    """Guess the columns' uses from their headings and some of their distinct answers."""
    found: dict[str, TimeUse] = {}
    slots = [x for x in samples if time_heading(x).words and (time_heading(x).asks != "either" or "[" in x)]
    for heading, sample in samples.items():
        if heads_zones(heading) and _holds_zones(heading, sample):
            found[heading] = "time zone"
        elif _holds_times(heading, sample, in_a_grid=heading in slots and len(slots) > 1):
            found[heading] = "busy times" if time_heading(heading).busy else "free times"
    bare = {x.lower().strip(" ?:"): x for x in samples if time_heading(x).asks == "plain"}
    if bare.get("time") in found and "date" in bare:  # alone, "Date" says when a response was sent
        found[bare["date"]] = "free times"
    if any(heading in found for heading in slots):  # a day of a grid counts, whatever is written under it
        found |= {
            x: "free times" for x in slots if x in bare.values() and _WEEKLY.search(x) and x not in found
        }
    if found and "time zone" not in found.values():
        plain = (
            x for x, sample in samples.items() if x not in found and sample and all(map(_is_a_zone, sample))
        )
        found |= dict.fromkeys(plain, "time zone")
    return found


def _holds_zones(heading: str, sample: Sequence[str]) -> bool:
    """Whether it has people's own zones, and not hours in some zone, or wishes about a partner's."""
    if re.search(r"(?i)\b(partner|match|same|different|other|mind|willing)", heading):
        return False
    if sample and all(re.search(r"\d{4}.*\d:\d\d|^\d{4}-\d\d-", x) for x in sample):  # as in "Sent (UTC)"
        return False
    if any(
        _NAMES_A_TIME.search(without_zone(answer.lower())[0]) and not zone_choices(answer)
        for answer in sample
    ):
        return not time_heading(heading).speaks_of_time or time_heading(heading).asks not in ("free", "busy")
    return not time_heading(heading).words and not (sample and all(yes_or_no(x) is not None for x in sample))


def _is_a_zone(answer: str) -> bool:
    """Whether an answer can be nothing else, as "Europe/Paris" or "CET" is, but not "Paris" or "PT"."""
    return bool(re.search(r"(?i:utc|gmt|/| time)|^[A-Z]{2,3}T$", answer) and zone_choices(answer))


def _holds_times(heading: str, sample: Sequence[str], *, in_a_grid: bool) -> bool:
    """The less that the heading says, the more of the answers must be days and hours."""
    asked = time_heading(heading)
    if asked.asks in ("other", "remarks"):
        return False
    written = [plain_words(answer[:200]) for answer in sample if not mark_in(heading, answer, busy=True)]
    is_slot = asked.words and (in_a_grid or asked.speaks_of_time or _WEEKLY.search(asked.words[0]))
    if asked.asks == "either" and not (is_slot and in_a_grid):
        named = _NAMES_A_TIME if asked.speaks_of_time else _WEEKLY
        if 2 * sum(bool(named.search(answer)) for answer in written) <= len(written):
            return False
    words = (some_tokens(without_zone(plain_words(answer))[0]) for answer in written)
    timed = [x for x in words if any(token.role in ("days", "dates", "part", "clock") for token in x)]
    clean = [x for x in timed if not any(token.role in ("unknown", "number") for token in x)]
    half_timed = 2 * len(timed) >= len(written)
    if is_slot or re.search(r"\d", "".join(asked.words)):
        if asked.asks == "either" and not (asked.speaks_of_time or clean):
            return False
        return bool(clean or len(written) < len(sample) or not sample) and (half_timed or len(written) == 1)
    if asked.asks in ("free", "busy") and asked.speaks_of_time:
        return bool(
            clean
            or (timed and half_timed)
            or (_ASKS_WHICH.search(heading) and (asked.busy or written))
            or (asked.busy and written)
        )
    dated = any(token.role == "dates" for x in clean for token in x)
    if dated and asked.asks != "busy" and not re.search(r"(?i)slot|dates|times|days|choice", heading):
        return False  # as when each response was sent
    if asked.speaks_of_time:
        return bool(clean) and half_timed
    named_days = dated or any(_NAMES_A_TIME.search(answer) for answer in written)
    return named_days and 5 * len(clean) >= 4 * len(written)
