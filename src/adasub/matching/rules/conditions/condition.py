"""A kind of rule is a subclass of `Condition`. An instance is one such rule, applied to a pool."""

import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from adasub.matching.rules.rule import Cells, Key, Rule, Suggestion, Survey
from adasub.matching.rules.section import Section
from adasub.tables import Table
from adasub.tables.cells import yes_or_no
from adasub.tables.forms.columns import ColumnProfile
from adasub.tables.messages import listing, quoted

Numbers = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]
Values = Mapping[str, list[str]]
"""One participant's answers, by key."""


class Participants(NamedTuple):
    """What conditions need to know of a pool. `role` is all 0 if there is one sheet."""

    ids: pl.Series
    names: pl.Series
    contacts: pl.Series
    person: NDArray[np.int32]
    role: NDArray[np.int8]
    two_sheets: bool
    settled: Collection[str] = ()
    """The keys of the unclear block entries that the organiser has settled."""

    def called(self, who: int) -> str:
        """Return a participant's name, or else their id."""
        return str(self.names[int(who)] or self.ids[int(who)])


class Mismatch(NamedTuple):
    """A word that nobody on the other side of a rule has used, and the words that they have."""

    rule: Rule
    word: str
    choices: list[str]


class Compared(NamedTuple):
    """Two people's answers that a rule sets side by side, each with its question."""

    question_a: str
    answer_a: str | None
    question_b: str
    answer_b: str | None


class Condition(ABC):
    """Tests of pairs. `a` and `b` are participant numbers in any two shapes that broadcast.

    A subclass needs `keys`, `title`, `met`, and a `summary` or a `sentence`. The file's reader, the form and
    the sign-up page are made from them.

    Attributes:
        keys: Those that a file may give. The first names the kind.
        title, example, usual_part: How the pages offer it.
        summary: A sentence that sums a rule up. Each column's key is a field, as is {rule}.
        sample: A sentence and some keys, for a drafted file to show.
        precedence: Kinds with a lower one have the first pick of the columns to suggest rules for.
        told: When partners are told of their `common_ground`: always, or where one offers what one seeks.
        ordered: Whether, as a requirement, it also prefers some of the pairs that it allows.
        symmetric: Whether a is content with b exactly when b is content with a.
        blank: Who left blank the answer that describes them.
        cares: Who asks anything of a partner.
    """

    keys: ClassVar[tuple[Key, ...]]
    title: ClassVar[str]
    summary: ClassVar[str]
    example = ""
    usual_part = "require"
    sample: ClassVar[tuple[str, str] | None] = None
    precedence = 0
    told: ClassVar[Literal["never", "always", "by role"]] = "never"
    ordered = False
    symmetric = True

    def __init__(self, rule: Rule, cells: Cells, who: Participants) -> None:
        self.rule, self.cells, self.who = rule, cells, who
        self.blank: Mask = np.zeros(len(who.ids), bool)
        self.cares: Mask = np.ones(len(who.ids), bool)
        self.prepare(rule, cells, who)

    @classmethod
    def fact(cls) -> str | None:
        """Return the key of the column that describes a person, if there is one."""
        return None if cls.keys[0].names_people else cls.keys[0].name

    @classmethod
    def check(cls, section: Section, rule: Rule) -> None:
        """Refuse a rule whose keys do not go together, as when a sheet lacks what the other asks of it."""
        if (fact := rule.fact) is None:
            return
        asking = [key for key in rule.columns if key != fact and rule.keys[key].type != "yes or no"]
        for role in (0, 1):
            if not rule.columns[fact][role] and any(rule.columns[key][1 - role] for key in asking or [fact]):
                raise section.error(f"it has no column for {quoted(section.roles[role])}. Add one.", fact)

    @classmethod
    def limits(cls, rule: Rule) -> list[str]:
        """Return the limits that a rule's name in messages gives."""
        return [f"at most {rule.at_most:g}"] if rule.at_most < math.inf else []

    @classmethod
    def check_answers(cls, table: Table, cells: Cells) -> None:
        """Add to a sheet's faults the rows whose answers contradict each other."""
        return

    @classmethod
    def sentence(cls, rule: Rule, named: Mapping[str, str], roles: Sequence[str]) -> str:
        """Sum up a rule, given the words for each key's column."""
        return cls.summary.format(rule=rule, **named)

    @classmethod
    def suggest(cls, survey: Survey) -> Iterator[Suggestion]:
        """Yield the rules that headings call for. None quotes free text that only one person gave."""
        yield from ()

    @classmethod
    def suggest_for(cls, column: ColumnProfile) -> Suggestion | None:
        """Return the rule that a column's answers call for, if no heading has claimed it."""
        return None

    @classmethod
    def common_ground(cls, a: Values, b: Values, roles: Sequence[str]) -> Iterator[str]:
        """Say why two people fit, in words that both may read."""
        both = in_common(a[cls.keys[0].name], b[cls.keys[0].name])
        if any(map(str.isalpha, both)) and yes_or_no(both) is None:  # "Yes" or "3" says nothing by itself
            yield f"You both said: {both}"

    def prepare(self, rule: Rule, cells: Cells, who: Participants) -> None:
        """Work out what `met` needs from the answers."""
        return

    @abstractmethod
    def met(self, a: Numbers, b: Numbers) -> Mask:
        """Whether a is content with b. It is false where that depends on a blank."""

    def probe(self, rng: np.random.Generator) -> tuple[Numbers, Numbers] | None:
        """Draw what each seeks and what each offers, from 0 up, such that equal draws suggest `met`."""
        return None

    def holds(self, a: Numbers, b: Numbers) -> Mask:
        """Whether each pair passes this as a requirement."""
        return self._accepts(a, b) if self.symmetric else self._accepts(a, b) & self._accepts(b, a)

    def degree(self, a: Numbers, b: Numbers, unknown: float = math.nan) -> NDArray[np.float32]:
        """How well b suits a, from 0 to 1, or `unknown` if that depends on a blank or a has no wish."""
        strength = self._strength(a, b)
        if self._has_gaps:
            strength[self._unknown(a, b) | ~self.cares[a]] = unknown
        return strength

    @cached_property
    def _has_gaps(self) -> bool:
        return bool(self.blank.any() or not self.cares.all())

    def facts(self, a: int, b: int) -> str:
        """Quote the answers that decide a pair."""
        return f"{self.answer(a)}, and {self.answer(b)}"

    def answer(self, who: int) -> str:
        """Quote one participant's answers."""
        return f"{self._id(who)} has {self._cell(self.rule.fact or self.rule.kind, who)}"

    def reason(self, a: int, b: int) -> str:
        """Say in a clause what speaks for a pair that meets this, or nothing if it goes without saying."""
        return ""

    def regret(self, a: int, b: int) -> str:
        """Say in a clause that a pair misses this preference."""
        return f"they miss the preference on {quoted(self._question(self.rule.kind, a, b))}"

    def compared(self, a: int, b: int) -> list[Compared]:
        """Return the answers that decide a pair."""
        return [self._beside(self.rule.fact, a, self.rule.fact, b)] if self.rule.fact else []

    def doubts(self) -> list[str]:
        """Say what in the answers may be a mistake."""
        return []

    def mismatches(self) -> list[Mismatch]:
        """List the words that may be other words for an answer."""
        return []

    def _meets(self, a: int, b: int) -> bool:
        return bool(self.met(np.array([a]), np.array([b]))[0])

    def _strength(self, a: Numbers, b: Numbers) -> NDArray[np.float32]:
        return self.met(a, b).astype(np.float32)

    def _accepts(self, a: Numbers, b: Numbers) -> Mask:
        return self.met(a, b) | self._unknown(a, b) if self.rule.blank == "pass" else self.met(a, b)

    def _unknown(self, a: Numbers, b: Numbers) -> Mask:
        return self.blank[a] | self.blank[b] if self.symmetric else self.cares[a] & self.blank[b]

    def _beside(self, ours: str, a: int, theirs: str, b: int) -> Compared:
        return Compared(
            self._question(ours, a), self.cells[ours][a], self._question(theirs, b), self.cells[theirs][b]
        )

    def _question(self, key: str, *people: int) -> str:
        """Return a key's heading on the sheet of the first of some people whose sheet has one."""
        return next(filter(None, (" / ".join(self.rule.columns[key][self.who.role[x]]) for x in people)), "")

    def _id(self, who: int) -> str:
        return quoted(self.who.called(who))

    def _cell(self, key: str, who: int) -> str:
        text = self.cells[key][who]
        return "a blank" if text is None else quoted(text)


class Wish(Condition):
    """A condition in which each person says what they ask of a partner."""

    symmetric = False
    granted: ClassVar[tuple[str, str]]
    """A pair's reason if both wishes are met, and if just that of {0} is met by {1}."""

    @abstractmethod
    def _wish(self, who: int) -> str:
        """Say what someone who cares asks for."""

    def facts(self, a: int, b: int) -> str:
        sides = [(x, y) for x, y in ((a, b), (b, a)) if self.cares[x]]
        said = (f"{self._id(x)} wants {self._wish(x)}, and {Condition.answer(self, y)}" for x, y in sides)
        return "; ".join(said) or "neither has a wish"

    def reason(self, a: int, b: int) -> str:
        sides = [(x, y) for x, y in ((a, b), (b, a)) if self.cares[x] and self._meets(x, y)]
        each = (self.granted[1].format(*map(self.who.called, side)) for side in sides)
        return self.granted[0] if len(sides) == 2 else "".join(each)

    def answer(self, who: int) -> str:
        return super().answer(who) + (f" and wants {self._wish(who)}" if self.cares[who] else "")


def in_common(ours: Sequence[str], theirs: Sequence[str]) -> str:
    """Join the values that two lists share, in any letter case."""
    others = {value.casefold() for value in theirs}
    values = [value for value in ours if value.casefold() in others]
    return "; ".join(values) if any("," in value for value in values) else ", ".join(values)


def blank_doubts(condition: Condition) -> list[str]:
    """Name those whom a requirement holds back for a blank answer."""
    rule, who = condition.rule, condition.who
    if rule.fact is None or rule.blank == "pass":
        return []
    asked = np.array([bool(columns) for columns in rule.columns[rule.fact]])[who.role]
    if not (blank := condition.blank & asked).any():
        return []
    whom = "nobody" if condition.symmetric else "nobody who has a wish"
    names = listing(who.names.fill_null(who.ids).filter(blank), 5)
    return [
        f'{rule}: {names} left it blank, and can meet {whom}. Fill it in, or add blank = "pass" to the rule.'
    ]
