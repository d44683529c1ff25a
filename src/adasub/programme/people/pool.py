"""Stored participants as the rules' pool, and those of them whom the setting `seated` names."""

import hashlib
from collections.abc import Iterable, Sequence

import numpy as np
import polars as pl
from numpy.typing import ArrayLike, NDArray
from sqlalchemy import select

from adasub.matching.rules import Pool, Rules, Sheet, stored_sheet
from adasub.programme.people.ids import stored_table
from adasub.programme.store.queries import PARTICIPANTS
from adasub.programme.store.schema import embeddings, participants
from adasub.programme.store.transactions import Reading, Row
from adasub.runtime.errors import InputError
from adasub.tables.cells import comparable, comparable_words
from adasub.tables.formats.headers import column_key
from adasub.tables.forms.headings import answers_to
from adasub.tables.messages import listing, quoted

Numbers = NDArray[np.int32]
Mask = NDArray[np.bool_]

_VECTORS = select(embeddings.c.digest, embeddings.c.vector)
_MOST_GROUPS = 4


def vector_digest(model: str, text: str) -> str:
    """Return the key under which a text's vector is stored."""
    return hashlib.sha256(f"{model}\n{text}".encode()).hexdigest()[:32]


def sheet_of(reading: Reading, rows: Sequence[Row], role: int) -> Sheet:
    """Check some participants' answers against the rules."""
    ids = pl.Series([row["label"] for row in rows], dtype=pl.String)
    return stored_sheet(ids, stored_table(reading, rows, role).frame, reading.rules, role)


def settled_keys(reading: Reading) -> frozenset[str]:
    """Return the keys of the unclear entries of block lists that the organiser has settled."""
    return frozenset(reading.head["sheets"][0].get("settled", ()))


def _need_the_others(rules: Rules, rows: Sequence[Row]) -> bool:
    """Whether some answers can be read only beside everyone's: a list of people, or a list with commas."""
    for rule in rules.requirements + rules.preferences:
        people, lists = rule.named("people", "ranking"), rule.named("choices", "any choices")
        for row in rows if people or lists else ():
            for heading, cell in row["answers"].items():
                names = people | lists if ", " in cell and not rule.options else people
                if any(answers_to(heading, name) for name in names):
                    return True
    return False


class Roster:
    """Everyone who has signed up, or at least some `persons`.

    Participants are numbered by role and then by id, so that the order of a sheet's rows decides nothing.
    With `settled=False`, the entries of block lists that were settled are unclear again.
    Rules on free text are given the stored `vectors`.
    """

    def __init__(
        self,
        reading: Reading,
        persons: Iterable[int] | None = None,
        *,
        vectors: bool = True,
        settled: bool = True,
    ) -> None:
        if persons is None:
            rows = reading.rows(PARTICIPANTS)
        else:
            rows = reading.among(PARTICIPANTS, participants.c.person, persons)
            if _need_the_others(reading.rules, rows):
                rows = reading.rows(PARTICIPANTS)
        self.rows = sorted(rows, key=lambda row: (row["role"], row["key"]))
        self.last_role = reading.last_role
        by_role = [[row for row in self.rows if row["role"] == role] for role in range(self.last_role + 1)]
        sheets = (sheet_of(reading, rows, role) for role, rows in enumerate(by_role))
        self.pool = Pool(reading.rules, *sheets, settled=settled_keys(reading) if settled else ())
        for similar in self.pool.similar if vectors else ():
            texts = {vector_digest(similar.rule.model, text): text for text in similar.texts}
            for row in reading.among(_VECTORS, embeddings.c.digest, texts):
                similar.vectors[texts[row["digest"]]] = np.frombuffer(row["vector"], "<f4")
        self.person = np.array([row["person"] for row in self.rows], np.int32)
        self.active = np.array([row["state"] == "active" for row in self.rows], bool)
        self.present = np.array([row["state"] != "left" for row in self.rows], bool)
        self._numbers = np.full((2, self.person.max(initial=0) + 2), -1, np.int32)
        self._numbers[self.pool.role, self.person] = np.arange(len(self.rows))

    def __len__(self) -> int:
        return len(self.rows)

    def number(self, persons: ArrayLike, role: int) -> Numbers:
        """Return each person's number in a role, or -1."""
        return np.asarray(self._numbers[role].take(np.asarray(persons, np.int32), mode="clip"))

    def named(self, *numbers: int) -> str:
        """Return participants' names, or else their ids, for a message."""
        return " and ".join(quoted(self.pool.called(number)) for number in numbers)

    def sides(self, a: ArrayLike, b: ArrayLike) -> tuple[Numbers, Numbers]:
        """Return the participants that pairs of people are when `a` has the first role."""
        return self.number(a, 0), self.number(b, self.last_role)

    def allows(self, x: Numbers, y: Numbers) -> Mask:
        """Return whether the rules allow each pair of participants, either of whom may be -1."""
        allowed = (x >= 0) & (y >= 0)
        allowed[allowed] = self.pool.allows(x[allowed], y[allowed])
        return allowed

    def turned(self, a: ArrayLike, b: ArrayLike) -> Mask:
        """Return whether each pair of people fits two sheets better with `b` on the first."""
        if not self.last_role:
            return np.zeros(np.shape(a), bool)
        given, other = (
            (x >= 0).astype(int) + (y >= 0) + self.allows(x, y)
            for x, y in (self.sides(a, b), self.sides(b, a))
        )
        return np.asarray(other > given)

    def both_ways(self, a: ArrayLike, b: ArrayLike) -> tuple[Numbers, Numbers]:
        """Return every pair of participants that pairs of people could be."""
        x, y = np.hstack([self.sides(a, b), self.sides(b, a)]) if self.last_role else self.sides(a, b)
        known = (x >= 0) & (y >= 0)
        return x[known], y[known]


def seated_among(roster: Roster, seated: str) -> Mask:
    """Return whether each participant gave the answer in "COLUMN=VALUE"."""
    column, _, value = seated.rpartition("=")
    wanted = comparable_words([value])[0]
    return np.asarray((comparable(_answers(roster, column)) == wanted).fill_null(False).to_numpy())


def check_seated(reading: Reading, seated: str) -> None:
    """Refuse a column that no sheet has, or an answer that nobody gave."""
    roster = Roster(reading)
    if len(roster) and not seated_among(roster, seated).any():
        column, _, value = seated.rpartition("=")
        given = _answers(roster, column).drop_nulls().unique(maintain_order=True)
        if given.is_empty():
            raise roster.pool.sheets[0].table().missing(f"answers under {quoted(column)}", " Correct seated.")
        raise InputError(
            f"Nobody would be seated: the answers to {quoted(column)} are {listing(given)}, and not "
            f"{quoted(value)}."
        )


def seatings(reading: Reading) -> list[str]:
    """List the values that `seated` might take: the roles, and the answers that split people in a few."""
    found = [f"role={role}" for role in reading.rules.roles] if reading.last_role else []
    for sheet in Roster(reading).pool.sheets:
        for cells in sheet.answers:
            given = cells.drop_nulls()
            answers = given.filter(comparable(given).is_first_distinct())
            if 2 <= len(answers) <= _MOST_GROUPS and 2 * len(given) > len(cells) > len(answers):
                found += [f"{cells.name}={answer}" for answer in answers.sort() if "=" not in answer]
    return list(dict.fromkeys(found))


def _answers(roster: Roster, column: str) -> pl.Series:
    """With two sheets, "role" needs no column."""
    parts = []
    for sheet in roster.pool.sheets:
        table = sheet.table()
        is_role = roster.last_role and column_key(column) == "role"
        usual = roster.pool.rules.roles[sheet.role] if is_role else None
        cells = table.text(column) if table.has(column) else pl.Series([usual] * len(sheet), dtype=pl.String)
        parts.append(cells.alias("answer"))
    return pl.concat(parts)
