"""The organiser's corrections. Each is a piece of the sheet's text, and how to read it.

The text is a heading, an answer, `HEADING: ANSWER`, or the label of a row. Its meaning is a use for a
heading, "in" or "out" for a row, and for an answer whatever its column's use calls for.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from adasub.runtime.errors import InputError
from adasub.tables.cells import comparable, comparable_words
from adasub.tables.forms.zones import zone_choices
from adasub.tables.messages import listing, quoted, suggestion
from adasub.tables.reading.interpretation import BOTH, IN, NEITHER, OUT, TIME_USES, USES, Use
from adasub.tables.table import Table

EXPLAINED: tuple[Use, ...] = ("places", "role", "status", *TIME_USES)
"""The uses whose answers can be given a meaning."""
SHEET, PEERS = "the sheet", "peers"
"""The key that says whose a lone sheet is in mentoring, and its meaning if anyone on it may meet anyone."""


class AnswerCorrection(NamedTuple):
    column: str
    answer: str
    meaning: str


class Corrections:
    """Some corrections, for one file or two, and which of them have found their text."""

    def __init__(self, read_as: Mapping[str, str] | None = None) -> None:
        given = read_as or {}
        if not all(isinstance(text, str) for pair in given.items() for text in pair):
            raise InputError("Each correction is a piece of the sheet's text, and in text how to read it.")
        self._given = {key.strip(): meaning.strip() for key, meaning in given.items()}
        self._found: set[str] = set()
        self._seen: list[str] = []

    def uses(self, table: Table) -> dict[str, Use]:
        """Return the uses that are given to a table's columns."""
        self._seen += table.columns
        found = {}
        for key, meaning in self._given.items():
            if table.has(key):
                self._found.add(key)
                found[table.column(key)] = USES[USES.index(_one_of(key, meaning, USES))]
        return found

    def answers(
        self, table: Table, uses: Mapping[str, Use], roles: Sequence[str]
    ) -> Iterator[AnswerCorrection]:
        """Yield the meanings that are given to answers in the columns that have some `uses`."""
        for column, use in uses.items() if self._given else ():
            if use not in EXPLAINED:
                continue
            given = set(comparable(table.text(column).drop_nulls().unique()))
            (prefix,) = comparable_words([f"{column}:"])
            for key, text in zip(self._given, comparable_words(self._given), strict=True):
                answer = text.removeprefix(prefix).strip()
                if answer in given and not table.has(key):
                    self._found.add(key)
                    yield AnswerCorrection(column, answer, _checked(key, self._given[key], use, roles))

    def row(self, label: str) -> bool | None:
        """Return whether the row with a label is said to take part."""
        return None if (said := self._meaning(label, (IN, OUT))) is None else said == IN

    def side(self, roles: Sequence[str]) -> str | None:
        """Return the role that everyone on a lone sheet is said to have, or `PEERS`."""
        return self._meaning(SHEET, (*roles, PEERS))

    def _meaning(self, text: str, choices: Sequence[str]) -> str | None:
        for key, meaning in self._given.items():
            if comparable_words([key]) == comparable_words([text]):
                self._found.add(key)
                return _one_of(key, meaning, choices)
        return None

    def check(self) -> None:
        """Refuse a correction whose text was nowhere."""
        for key in self._given:
            if key not in self._found:
                raise InputError(
                    f"{quoted(key)} is no heading, no doubtful row, and no answer in a column of places, "
                    f"roles, statuses, times or zones. Correct it.{suggestion(key, self._seen)}"
                )


def answer_key(column: str, answer: str) -> str:
    """Return the text by which to correct an answer in just one column."""
    return f"{column}: {answer}"


def meanings_for(use: Use, roles: Sequence[str]) -> tuple[str, ...]:
    """Return what an answer may mean under some use, or nothing if that is for the organiser to write."""
    return (*roles, BOTH, NEITHER) if use == "role" else (IN, OUT) if use == "status" else ()


def _checked(key: str, meaning: str, use: Use, roles: Sequence[str]) -> str:
    if choices := meanings_for(use, roles):
        return _one_of(key, meaning, choices)
    if use == "places" and not (meaning.isascii() and meaning.isdecimal() and len(meaning) < 10):
        raise InputError(f"{quoted(key)} cannot be read as {quoted(meaning)}. Give a whole number of places.")
    if use == "time zone" and len(zone_choices(meaning)) != 1:
        raise InputError(
            f'{quoted(key)} cannot be read as {quoted(meaning)}. Give a zone such as "Europe/Paris".'
        )
    return meaning


def _one_of(key: str, meaning: str, choices: Sequence[str]) -> str:
    for choice in choices:
        if choice.casefold() == meaning.casefold():
            return choice
    raise InputError(
        f"{quoted(key)} cannot be read as {quoted(meaning)}. Give one of {listing(choices, 20)}."
    )
