"""One requirement or preference as a rules file states it, the keys that it may have, and suggesting one."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, get_args

import polars as pl

from adasub.matching.model.sentences import DEFAULT_MODEL
from adasub.matching.rules.section import ByRole, Section
from adasub.tables import Table
from adasub.tables.cells import comparable_words
from adasub.tables.messages import quoted

Cells = Mapping[str, pl.Series]
"""A rule's columns by key: as text, and under "KEY value" as the numbers that some kinds compare."""
Spreading = Literal["choices", "any choices", "text", "people", "ranking"]
ColumnType = Literal["choice", "yes or no", "quantity", "quantity or zone", Spreading]
"""What a column's answers are. With "any choices" they may or may not be lists."""


class Key(NamedTuple):
    """One key of a kind of rule: how a file's value is read, and its field on the form.

    Attributes:
        type: What the answers in its column are or, if it names no column, what its own value is.
        rare: Whether the form folds it away.
        default, low, high: Its value if it is absent, and the limits of a number.
        read: Takes the place of the usual reading of that type.
    """

    name: str
    label: str
    type: Literal[ColumnType, "number", "line", "words", "aliases", "list aliases", "role"]
    hint: str = ""
    rare: bool = False
    default: Any = None
    low: float = -math.inf
    high: float = math.inf
    read: Callable[[Section], Any] | None = None

    @property
    def is_column(self) -> bool:
        return self.type in get_args(ColumnType)

    @property
    def several(self) -> bool:
        """Whether its answers may be spread over several columns."""
        return self.type in get_args(Spreading)

    @property
    def names_people(self) -> bool:
        """Whether its answers are other people, so that a blank asks for nothing."""
        return self.type in ("people", "ranking")

    def value(self, section: Section) -> Any:
        """Read and check a key that names no column."""
        if self.read:
            return self.read(section)
        if self.type in ("aliases", "list aliases"):
            return _aliases(section, self.name, several=self.type == "list aliases")
        if self.name not in section.values:
            return self.default
        if self.type == "number":
            return section.number(self.name, self.default, self.low, self.high)
        if self.type == "role":
            return section.roles.index(section.choice(self.name, section.roles))
        return section.words(self.name) if self.type == "words" else " ".join(section.words(self.name))


@dataclass(frozen=True)
class Rule:
    """A checked rule. `str(rule)` is how messages name it. docs/rules.md describes the keys.

    Attributes:
        label: Its place in the file, such as "requirement 2".
        kind: The key that makes it what it is, such as "same".
        keys: All that its kind declares, by name.
        columns: For each key that names a column, the column on each sheet.
        fact: The key of the column that describes a person. The others say what they ask of a partner.
        weight: For a preference, what meeting it adds to the log-odds of a yes.
        blank: What a blank answer does to a requirement: "fail", "pass" or "error".
        limits: Those that its name in messages gives.
        who, model: The role that is the higher, if it was stated, and the sentence model's name or folder.
        extra: The values of any keys that have no attribute here.
    """

    label: str
    kind: str
    keys: Mapping[str, Key] = field(compare=False, repr=False)
    columns: Mapping[str, ByRole]
    fact: str | None
    weight: float
    blank: str
    limits: tuple[str, ...] = ()
    at_least: float = 1
    at_most: float = math.inf
    who: int | None = None
    levels: tuple[str, ...] = ()
    anyone: tuple[str, ...] = ()
    aliases: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    options: tuple[str, ...] = ()
    model: str = DEFAULT_MODEL
    extra: Mapping[str, Any] = field(default_factory=dict)

    def __str__(self) -> str:
        named = (
            f"{key} {'/'.join(map(quoted, dict.fromkeys(first + second)))}"
            for key, (first, second) in self.columns.items()
        )
        return f"{self.label} ({', '.join([*named, *self.limits])})"

    def named(self, *types: str) -> set[str]:
        """Return the columns that it names, on either sheet, whose answers are of some types."""
        wanted = (both for key, both in self.columns.items() if self.keys[key].type in types)
        return {name for first, second in wanted for name in first + second}


@dataclass(frozen=True)
class Keep:
    """Only rows with one of some answers take part or, if it is `inverted`, only the other rows."""

    label: str
    column: ByRole
    answers: tuple[str, ...]
    inverted: bool


def parse_keep(section: Section, label: str) -> Keep:
    """Check one `[[keep]]` table."""
    section.only(("column", "is", "is_not"))
    column = section.columns("column")
    if not any(column):
        raise section.error('it names no column. Add, say, column = "Status".')
    wanted, unwanted = section.words("is"), section.words("is_not")
    if bool(wanted) == bool(unwanted):
        raise section.error('give either the answers to keep, as in is = ["Approved"], or "is_not".')
    return Keep(label, column, wanted or unwanted, inverted=not wanted)


class Suggestion(NamedTuple):
    """A rule's part of the file and its keys, with a sentence on why."""

    about: str
    part: str
    keys: dict[str, Any]


class Survey(NamedTuple):
    """The sheets that rules are suggested for, and the columns that have been `used` so far."""

    tables: Sequence[Table]
    roles: Sequence[str]
    used: set[str]

    def shared(self, column: str) -> bool:
        return all(table.has(column) for table in self.tables)

    def on(self, role: int, column: str) -> Any:
        """Return a key's value for one sheet's column, which is then used."""
        self.used.add(column)
        return column if self.shared(column) else {self.roles[role]: column}


def _aliases(section: Section, key: str, *, several: bool) -> dict[str, tuple[str, ...]]:
    table = Section(section.values.get(key, {}), f"{section.where}, key {quoted(key)}")
    meanings = [comparable_words(table.words(word)) for word in table.values]
    for word, meaning in zip(table.values, meanings, strict=True):
        if not meaning or (len(meaning) > 1 and not several):
            raise table.error("give the one answer that it stands for, in quotes.", word)
    return dict(zip(comparable_words(table.values), meanings, strict=True))
