"""The column in which people say how many partners they will take, and the numbers in it."""

import re
from collections.abc import Collection
from typing import NamedTuple

import polars as pl

from adasub.tables.cells import as_numbers, folded
from adasub.tables.forms.words import limits_in, with_figures
from adasub.tables.reading.meaning import Embed, concept, nearest, plain_words
from adasub.tables.table import Table

_MOST_PLACES = 60
_MOST_ANSWERS = 200
_SURE = 2

_ROOM = concept(
    "cap|capacit*|places|slots?|spots?|seats|spaces|openings|vacanc*|bandwidth|(case|work)?load|quota",
    "room for",
    "platze|kapazitat|plazas|cupos?|capacidad*|posti|vagas|plekken|plaatsen|miejsc*|platser",
)
_PARTNERS = concept(
    "mentees?|mentor(ad|and|e)*|proteges?|coachees?|budd(y|ies)|students?|people|persons?|pupils?|juniors?",
    "newcomers?|starters?|joiners?|hires|learners?|trainees?|apprentices?|interns?|graduates?|littles|freshers?",
    "colleagues?|founders?|scholars?|fellows?|tutees?|advisees?|partners?|match(es)?|pairings?|individuals?",
    "personen|studierende*|filleul*|personnes?|etudiant*|personas?|estudiantes?|alumn[oa]s|persone|student*",
)
_QUANTITY = concept(
    "how many|number|num|no of|count|max*|most|up to|limit|largest|biggest|total",
    "wie viele|anzahl|hochstens|combien|nombre|cuant*|numero|quant[aeio]s?|hoeveel|aantal|ilu|ile",
)
_OFFER = concept(
    "can|could|able|willing|happy|prepared|ready|glad|comfortabl*|take|taking|support*|look after|handle",
    "accept*|host|guide|coach|advise|supervise|room|time for|want*|like|wish*|prefer*|desired|offer*",
    "konn*|kannst|mocht*|betreu*|pouvez|peux|accompagn*|pued*|podri*|puoi|kun*|wil|begeleid*",
)
_MEETINGS = concept("meetings?|meet|chats?|dates|introductions?")
_PAST = concept(
    "have you(?! (got|room|time|space))|did you|had|before|previous*|prior|past|last|so far|ever|already",
    "to date|existing|mentored|supported|coached|formerly|bisher*|bereits|schon|deja|anterior*|eerder",
)
_PRESENT = concept("current(ly)?|at (the moment|present)|assigned|taken|used|filled")
_OTHER_UNIT = concept(
    "hours?|hrs|minutes?|mins|years?|yrs|months?|weeks?|days?|times|sessions?|age|old|experience|tenure",
    "grade|level|band|rating|rate|scale|score|rank|floor|desk|building|(room|table) (no|number)|phone|ext*",
    "size of|employees|children",
    "languages?|km|miles|cohort|class|semester|id|code|tickets?|guests?|confiden*|often|priority|weight",
    "stunden|jahre*|alter|heures?|annees?|ans|anos|edad|horas|anni|jaar|jaren|uren",
)
_AT_WORK = concept("team size|(in|on) your team|reports?|do you (line )?(manage|lead)|headcount")
_COUNTS_PARTNERS = re.compile(rf"\b(how many|number of) (?:(?!\w+s )\w+ ){{0,3}}{_PARTNERS.pattern}")
_NO_UNIT = re.compile(  # phrases with a unit's word in them that count nothing
    r"\b((this|next|per|each|a|the|coming|academic|first|second|final|1st|dieses|diesem|cette|este|dit) )+"
    r"(years?|semester|term|cohort|months?|weeks?|jahr|annee|ano|jaar)\b|\b(over|for|in) (the )?\w+ months\b"
)
_EXAMPLES = {
    "places": (
        "How many mentees can you take on?",
        "Number of people you are willing to mentor",
        "Mentoring capacity",
        "How large a group could you look after?",
    ),
    "other": (
        "How many years of experience do you have?",
        "How many people have you mentored in the past?",
        "How many hours a month can you give?",
        "How many people are in your team?",
        "Rate your confidence from 1 to 5",
        "Year of study",
        "Seniority level",
    ),
}
_A_FEW_WORDS = {"a couple": "2", "a pair": "2", "a single": "1"}
_MEASURE = re.compile(r"\d ?(h\b|hours?|hrs?|min|days?|weeks?|months?|years?|terms?|%|st\b|nd\b|rd\b|th\b)")


def places_in(answer: str) -> int | None:
    """Return the most partners that an answer allows, or None if it gives no number.

    >>> [places_in(x) for x in ("2-3", "Just one, please", "A couple", "Depends", "2 hours a week")]
    [3, 1, 2, None, None]
    """
    (number,) = as_numbers(pl.Series([answer]), 0)[0]
    if number is not None:
        return int(number) if number >= 0 and number.is_integer() else None
    (words,) = folded(pl.Series([answer[:200]]))
    if limits := limits_in(words):
        stated = [limit for limit in limits if limit is not None]
        return int(stated[-1]) if stated and stated[-1].is_integer() else None
    for phrase, figure in _A_FEW_WORDS.items():
        words = words.replace(phrase, figure)
    words = with_figures(words)
    numbers = [int(x) for x in re.findall(r"(?<![\w.,/-])\d{1,2}(?![\w]|[.,]\d)", _MEASURE.sub("", words))]
    return max(numbers, default=None)


class NumberColumn(NamedTuple):
    """A column of small whole numbers. Its `score` is below 0 if the heading counts something else."""

    heading: str
    score: int

    @property
    def is_places(self) -> bool:
        return self.score >= _SURE


def number_columns(
    table: Table, but: Collection[str] = (), embed: Embed | None = None, *, meetings: bool = False
) -> list[NumberColumn]:
    """Return the columns that could hold places, the likeliest first. With `meetings`, those count too."""
    scored = [NumberColumn(c, _score(c, meetings=meetings)) for c in table.columns if c not in but]
    scored = [
        x._replace(score=_SURE)
        if x.score >= 0 and _counts_partners(table, x.heading) and not x.is_places
        else x
        for x in scored
    ]
    found = [column for column in scored if _holds_counts(table, column)]
    if not any(column.is_places for column in found):
        found = [
            x._replace(score=_SURE)
            if x.score >= 0 and nearest(x.heading, _EXAMPLES, embed) == "places"
            else x
            for x in found
        ]
    return sorted(found, key=lambda column: -column.score)


def cap_column(table: Table) -> str | None:
    """Return the column in which people seem to say how many they will meet."""
    likely = (column.heading for column in number_columns(table, meetings=True) if column.is_places)
    return table.find("cap") or next(likely, None)


def is_bare(heading: str) -> bool:
    """Whether a heading names mentees or a limit, and no more."""
    return bool(re.fullmatch(r"mentees|max\w*", plain_words(heading.partition("(")[0])))


def _score(heading: str, *, meetings: bool) -> int:
    words = plain_words(heading)
    asked = _NO_UNIT.sub(" ", plain_words(re.split(r"(?<=\w)\s*[(?]", heading)[0]))
    has_partners = bool(_PARTNERS.search(words) or (meetings and _MEETINGS.search(words)))
    counts_meetings = _MEETINGS.search(asked) and not has_partners
    offers = min(len(list(_OFFER.finditer(words))), 2)  # as in "can take"
    has_other_unit = _OTHER_UNIT.search(asked) and not _COUNTS_PARTNERS.search(words)
    if _PAST.search(asked) or _AT_WORK.search(asked) or has_other_unit or counts_meetings:
        return -1
    if _PRESENT.search(asked) and not (offers or _ROOM.search(asked)):
        return -1
    return (
        3 * bool(_ROOM.search(words))
        + has_partners
        + bool(_QUANTITY.search(words))
        + offers
        + is_bare(heading)
    )


def _counts_partners(table: Table, column: str) -> bool:
    """Whether most answers say what they count, as "2 mentees" does."""
    cells = table.frame[column].head(_MOST_ANSWERS).drop_nulls()
    if cells.dtype != pl.String:
        return False
    counts = rf"^((up to|max) )?\d+( \w+)? {_PARTNERS.pattern}$"
    return 2 * sum(bool(re.match(counts, with_figures(plain_words(cell)))) for cell in cells) > len(cells)


def _holds_counts(table: Table, column: NumberColumn) -> bool:
    """Under a heading that asks for places, one number is enough. Elsewhere most must be plain ones."""
    if table.frame[column.heading].dtype.is_nested():
        return False
    cells = table.text(column.heading).drop_nulls()
    answers = cells.head(10 * _MOST_ANSWERS).unique()
    if answers.is_empty() or len(answers) > _MOST_ANSWERS:
        return column.is_places and answers.is_empty()
    if column.is_places:
        return any(places_in(answer) is not None for answer in answers)
    numbers = [limits_in(words) for words in folded(answers)]
    highest = [max(filter(None, limits), default=0) for limits in numbers if limits]
    return 2 * len(highest) > len(answers) and 1 < max(highest) <= _MOST_PLACES
