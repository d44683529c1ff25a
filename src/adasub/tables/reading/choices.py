"""Whether a comma parts several choices or belongs to one, and grids of ratings."""

import re
from collections.abc import Collection, Iterable
from typing import NamedTuple

import polars as pl

from adasub.tables.cells import as_lists, comparable
from adasub.tables.forms.headings import spread_questions
from adasub.tables.forms.options import lists_in
from adasub.tables.reading.meaning import concept, plain_words
from adasub.tables.table import Table

_SAMPLE = 500
_FEWEST_TO_TELL = 4
_MOST_WORDS_AN_OPTION = 5
_ONE = concept(
    "city|town|hometown|location|where|based|live|office|campus|site|address|region|country|venue|branch",
    "university|college|school|employer|company|title|position|department|team|degree|course|major|name",
    "(pick|choose|select) one|main|primary|stadt|wohnort|standort|ville|ciudad|citta|woonplaats",
)
_SEVERAL = concept(
    "all that|any that|up to|(pick|choose|select|top) (two|three|\\d)|cities|towns|locations|offices|places",
    "interests|hobbies|topics|skills|areas|languages|days|times|subjects|fields|things|sites|teams",
)
# Words for how much, from none to the most. The first that fits an answer gives its place.
_DEGREES = (
    (-3, concept("strongly (disagree|dislike)|hate*|very (un|dis)*|not at all|never|gar nicht|pas du tout")),
    (-1, concept("not (very|really|much|so|that)|somewhat (un|dis)*|rarely|seldom|eher nicht")),
    (0, concept("neutral|neither|indifferent|no opinion|dont mind|unsure|not sure|meh")),
    (
        -2,
        concept(
            "no|not|none|nope|dis(agree|like)*|un(interest|important|likely)*|nicht|nada|pas|nenhum*|niente|niet|geen"
        ),
    ),
    (6, concept("extremely|love*|strongly|passionate|essential|always|expert|definitely|favou?rite|top")),
    (
        1,
        concept(
            "little|slightly|bit|low|mildly|curious|occasionally|beginner|etwas|wenig|peu|poco|pouco|beetje"
        ),
    ),
    (
        2,
        concept(
            "some*|moderate*|medium|fairly|maybe|ok|okay|intermediate|mittel|assez|algo|algum*|abbastanza|medio"
        ),
    ),
    (4, concept("quite|often|rather|ziemlich|bastante")),
    (5, concept("very|lots?|high*|much|great*|really|advanced|sehr|beaucoup|mucho|muito|molto|veel|heel")),
    (3, concept("interested|like*|agree|important|keen|yes|useful")),
)
_ABOUT_LIKING = concept(
    "interest*|enjoy*|like|keen|rate|rating|important|much|agree|scale|passion*",
    "[01] (\\w+ ){0,4}(5|7|10)|valor*|bewert*|interes*|not(e|ez)",
)


class RatingScale(NamedTuple):
    """The answers of a grid from the lowest up, and the highest of them that is no liking, if any is."""

    levels: list[str]
    neutral: str | None


def has_commas(cells: pl.Series) -> bool:
    """Whether a column's answers could be lists: some have separators, and none is prose."""
    sample = cells.drop_nulls().head(_SAMPLE)
    pieces = [piece for pieces in as_lists(sample).to_list() for piece in pieces]
    words = sum(len(piece.split()) for piece in pieces)
    return len(pieces) > len(sample) and words <= _MOST_WORDS_AN_OPTION * len(pieces)


def is_one_choice(cells: pl.Series) -> bool:
    """Whether each cell is one answer, commas and all.

    In a list, a value may stand first, last or alone. The parts of "Portland, Oregon" keep their places.

    >>> is_one_choice(pl.Series("Home city", ["Portland, Oregon", "Salem, Oregon"]))
    True
    >>> is_one_choice(pl.Series("Home city", ["Leeds, York", "York"]))
    False
    """
    sample, words = comparable(cells.drop_nulls().head(_SAMPLE)), plain_words(cells.name)
    if sample.str.contains(r"[;\n|]").any() or _SEVERAL.search(words):
        return False
    if sample.str.contains(r"^(\w+,? )?\w+ \d\d?, \d{4}\b[^,]*(, \d\d?:\d\d.*)?$").all():  # as "May 3, 2031"
        return True
    lists = as_lists(sample).to_list()
    first, later = {x[0] for x in lists if x}, {piece for x in lists for piece in x[1:]}
    if not first.isdisjoint(later):
        return False
    if _ONE.search(words) or all(len(values) <= 1 for values in lists_in(cells.drop_nulls().head(_SAMPLE))):
        return True
    is_plural = words.endswith("s") or len(lists) < _FEWEST_TO_TELL
    return not is_plural and len({len(pieces) for pieces in lists}) == 1 and len(later) < len(lists)


def scale_of(answers: Iterable[str], question: str = "") -> RatingScale | None:
    """Return some answers as a scale of liking, if they are one.

    >>> scale_of(["A lot", "Not at all", "A little"])
    RatingScale(levels=['Not at all', 'A little', 'A lot'], neutral='Not at all')
    >>> scale_of(["★★★★★", "★★☆☆☆"]).neutral
    '★★☆☆☆'
    """
    given = sorted(set(answers))
    if len(given) > 1 and all(re.fullmatch(r"[★⭐*][★⭐☆*\ufe0f ]*", answer) for answer in given):
        stars = sorted(given, key=lambda answer: len(re.findall("[★⭐*]", answer)))
        lukewarm = [answer for answer in stars if len(re.findall("[★⭐*]", answer)) <= 3]
        return RatingScale(stars, lukewarm[-1] if lukewarm else None)
    numbers = [re.match(r"\d{1,2}(?![\d:.]|\s?[ap]m)", answer) for answer in given]
    if len(given) > 2 and all(numbers) and _ABOUT_LIKING.search(plain_words(question)):
        values = {answer: int(number[0]) for answer, number in zip(given, numbers, strict=True) if number}
        top = 5 if max(values.values()) <= 5 else 10
        if max(values.values()) > top or re.search(r"(?i)\brank", question):
            return None
        degrees = {answer: value - (top + 1) // 2 for answer, value in values.items()}
    else:
        found = {answer: _degree(answer) for answer in given}
        degrees = {answer: degree for answer, degree in found.items() if degree is not None}
        is_yes_no = set(map(plain_words, given)) <= {"yes", "no", "maybe", "ok"}
        if len(given) < 2 or len(degrees) < len(given) or is_yes_no:
            return None
    levels = sorted(degrees, key=degrees.__getitem__)
    return RatingScale(levels, next((level for level in reversed(levels) if degrees[level] <= 0), None))


def _degree(answer: str) -> int | None:
    words = plain_words(answer)
    fitting = (degree for degree, pattern in _DEGREES if pattern.search(words))
    return next(fitting, None) if len(words.split()) <= _MOST_WORDS_AN_OPTION else None


def rating_grids(table: Table, but: Collection[str] = ()) -> dict[str, list[str]]:
    """Return the columns of each question whose answers are ratings.

    Columns side by side with one scale in words are a grid too, whose question is "".
    """
    grids = {
        question: columns
        for question, columns in spread_questions(table.columns).items()
        if not any(column in but for column in columns) and scale_of(answers_in(table, columns), question)
    }
    taken = {*but, *(column for columns in spread_questions(table.columns).values() for column in columns)}
    loose = [c for c in table.columns if c not in taken and scale_of(answers_in(table, [c]), c)]
    if len(loose) > 1 and scale_of(answers := answers_in(table, loose), loose[0]) and len(answers) <= 11:
        grids[""] = loose
    return grids


def answers_in(table: Table, columns: Iterable[str]) -> list[str]:
    """Return the distinct answers near the top of some columns, each in one spelling."""
    flat = [column for column in columns if not table.frame[column].dtype.is_nested()]
    if not flat:
        return []
    cells = pl.concat(table.text(column).head(_SAMPLE).alias("") for column in flat).drop_nulls()
    return cells.filter(comparable(cells).is_first_distinct()).head(50).to_list()
