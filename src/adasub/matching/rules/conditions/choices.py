"""Conditions on answers that are chosen from a list: same, different, overlap and wants."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import ClassVar

import numpy as np
import polars as pl
from numpy.typing import NDArray

from adasub.matching.rules.conditions.condition import (
    Compared,
    Condition,
    Mask,
    Mismatch,
    Numbers,
    Participants,
    Values,
    Wish,
    in_common,
)
from adasub.matching.rules.rule import Cells, Key, Rule, Suggestion, Survey
from adasub.matching.rules.section import Section
from adasub.tables.cells import comparable, comparable_words, positions
from adasub.tables.forms.columns import (
    ASKS_A_WISH,
    ColumnProfile,
    headed,
    is_yes_no,
    offering,
)
from adasub.tables.forms.headings import spread_questions
from adasub.tables.forms.options import as_options, inferred_options
from adasub.tables.forms.words import NO_WISH, means_anyone, singulars
from adasub.tables.messages import listing, quoted, suggestion

_MOST_CHOICES = 50
_MOST_MISMATCHES = 20
_WISH = f"{ASKS_A_WISH}|interested in|want|need"
_ALIASES = Key("aliases", "Other words for an answer", "aliases", rare=True)
_LIST_ALIASES = _ALIASES._replace(type="list aliases", hint="Put semicolons between several meanings.")
_IF_MISREAD = "One a line. Give them if one with a comma is misread."
_OPTIONS = Key("options", "The form's options", "words", _IF_MISREAD, rare=True, default=())


class _Vocabulary:
    """Some columns of one rule, read together.

    Attributes:
        entries: For each column, a row of `who` and `value` for each value given, in the order of `who`.
    """

    def __init__(self, rule: Rule, given: Cells, keys: Sequence[str], *, lists: bool) -> None:
        self._rule = rule
        columns = [given[key] for key in keys]
        whole = [x for key in keys for x in given.get(f"{key} whole", pl.Series()).drop_nulls().unique()]
        counted = pl.concat([text.alias("cell") for text in columns]).drop_nulls().value_counts()
        cells = counted["cell"]
        self._inferred: list[str] = []
        if lists and not rule.options and cells.str.contains(", ", literal=True).any():
            self._inferred = inferred_options(cells.to_list(), counted["count"].to_list())
        options = [*(rule.options or whole), *self._inferred, *rule.aliases]
        values = as_options(cells, options) if lists else cells
        parts = pl.DataFrame([cells, values.alias("value")])
        parts = (parts.explode("value") if lists else parts).drop_nulls()
        parts = parts.with_columns(comparable(parts["value"]))
        words = set(parts["value"]) | {word for meaning in rule.aliases.values() for word in meaning}
        self._plurals = {
            word: one
            for word in sorted(words - set(rule.aliases))
            for one in singulars(word)
            if one in words and one != word
        }
        meanings = {word: rule.aliases.get(one, (one,)) for word, one in self._plurals.items()} | dict(
            rule.aliases
        )
        if meanings:
            rows = [
                (word, self._plurals.get(one, one)) for word, meaning in meanings.items() for one in meaning
            ]
            meant = pl.DataFrame(rows, ["value", "meant"], orient="row")
            parts = parts.join(meant, "value", "left").select("cell", value=pl.coalesce("meant", "value"))
        parts = parts.unique().sort("value")
        people = (text.alias("cell").to_frame().with_row_index("who") for text in columns)
        self.entries = [each.join(parts, "cell", maintain_order="left_right").drop("cell") for each in people]

    def notes(self) -> list[str]:
        """Say what was decided about the words."""
        notes = []
        if self._plurals:
            pairs = ", ".join(
                f"{quoted(word)} as {quoted(one)}" for word, one in list(self._plurals.items())[:5]
            )
            notes.append(f"{self._rule}: plurals are read as singulars: {pairs}.")
        if self._inferred:
            notes.append(
                f"{self._rule}: each of {listing(self._inferred, 5)} is one option. If that is wrong, "
                'list the true ones under "options".'
            )
        return notes

    def across_sheets(self, who: Participants) -> list[Mismatch]:
        """List the words that only the second sheet has, if the first has words of its own too."""
        entries = self.entries[0]
        on_second = who.role[entries["who"].to_numpy()] == np.int8(1)
        first, second = (set(entries["value"].filter(side)) for side in (~on_second, on_second))
        if len(first | second) > _MOST_CHOICES or not first - second:
            return []
        return [Mismatch(self._rule, word, sorted(first - second)) for word in sorted(second - first)]


class _Choices(Condition):
    """A condition on one column's words."""

    _vocabulary: _Vocabulary

    def doubts(self) -> list[str]:
        return self._vocabulary.notes()

    def mismatches(self) -> list[Mismatch]:
        return self._vocabulary.across_sheets(self.who)[:_MOST_MISMATCHES]


class _OneChoice(_Choices):
    """`codes` numbers the distinct answers from 0, with -1 for a blank."""

    def prepare(self, rule: Rule, cells: Cells, who: Participants) -> None:
        self._vocabulary = _Vocabulary(rule, cells, [rule.kind], lists=False)
        people, values = self._vocabulary.entries[0]["who", "value"]
        self.codes: NDArray[np.int32] = np.full(len(who.ids), -1, np.int32)
        self.codes[people.to_numpy()] = positions(values, values.unique().sort()).to_numpy()
        self.blank = self.codes < 0


class Same(_OneChoice):
    """Both gave the same answer."""

    keys = Key("same", "Column", "choice"), _ALIASES
    title, example = "Same answer", "The same city or event"
    summary = "The same {same}"
    precedence, told = 100, "always"

    @classmethod
    def suggest_for(cls, column: ColumnProfile) -> Suggestion | None:
        is_place = re.search(r"(?i)event|city|location|office|language|session", column.heading)
        about, part = (
            f'{column.choices} Write "different" for the opposite.',
            "require" if is_place else "prefer",
        )
        return Suggestion(about, part, {"same": column.heading}) if column.choices else None

    def met(self, a: Numbers, b: Numbers) -> Mask:
        return np.equal(np.where(self.blank[a], -2, self.codes[a]), self.codes[b])

    def probe(self, rng: np.random.Generator) -> tuple[Numbers, Numbers]:
        return self.codes + 1, self.codes + 1

    def reason(self, a: int, b: int) -> str:
        return f"both answered {self._cell('same', a)}"


class Different(_OneChoice):
    """They gave different answers."""

    keys = Key("different", "Column", "choice"), _ALIASES
    title, example = "Different answers", "Not from one team"
    summary = "A different {different}"
    precedence = 90

    @classmethod
    def suggest_for(cls, column: ColumnProfile) -> Suggestion | None:
        is_team = re.search(r"(?i)team|department|organi[sz]ation|company|employer", column.heading)
        about = f'{column.choices} Write "same" for the opposite.'
        return (
            Suggestion(about, "require", {"different": column.heading})
            if is_team and column.choices
            else None
        )

    def met(self, a: Numbers, b: Numbers) -> Mask:
        return np.not_equal(self.codes[a], self.codes[b]) & ~self._unknown(a, b)

    def reason(self, a: int, b: int) -> str:
        return f"they differ in {quoted(self._question('different', a))}"


class _BitSets:
    """Each participant's set of values, as bits. Values outside the vocabulary get none."""

    def __init__(self, entries: pl.DataFrame, vocabulary: pl.Series, n: int) -> None:
        codes = positions(entries["value"], vocabulary).to_numpy()
        owners, self._codes = entries["who"].to_numpy()[codes >= 0], codes[codes >= 0]
        self._counts = np.bincount(owners, minlength=n)
        self._ends, self._longest = np.cumsum(self._counts), self._counts.max(initial=1)
        self.sizes = np.bincount(entries["who"].to_numpy(), minlength=n)
        width = next((bits for bits in (8, 16, 32) if len(vocabulary) <= bits), 64)
        self.words = np.zeros((max(1, -(-len(vocabulary) // width)), n), f"uint{width}")
        bits = np.left_shift(1, (self._codes % width).astype(self.words.dtype))
        np.bitwise_or.at(self.words, (self._codes // width, owners), bits)

    def shared(self, a: Numbers, other: "_BitSets", b: Numbers) -> Numbers:
        """Count the values that a has here and b has in `other`."""
        if self._longest < len(self.words):
            return self._look_up(a, other, b)
        counts = (np.bitwise_count(x[a] & y[b]) for x, y in zip(self.words, other.words, strict=True))
        total: Numbers = next(counts)
        return sum(counts, total.astype(np.int32)) if len(self.words) > 1 else total

    def _look_up(self, a: Numbers, other: "_BitSets", b: Numbers) -> Numbers:
        """Count value by value, which is quicker for short lists from a wide vocabulary, such as names."""
        total = np.zeros(np.broadcast_shapes(a.shape, b.shape), np.uint64)
        for back in range(self._longest):
            word, bit = np.divmod(self._codes.take(self._ends[a] - 1 - back, mode="clip"), 64)
            total += (other.words[word, b] >> bit.astype(np.uint64)) & (back < self._counts[a])
        return total

    def draw(self, rng: np.random.Generator) -> Numbers:
        """Draw one of each participant's values, numbered from 1, or 0 if they have none."""
        places = self._ends - 1 - rng.integers(np.maximum(self._counts, 1))
        return np.where(self._counts > 0, np.append(self._codes, 0)[places] + 1, 0)


class Overlap(_Choices):
    """They list at least so many of the same values."""

    keys: ClassVar[tuple[Key, ...]] = (
        Key("overlap", "Column", "choices", "Its answers are lists."),
        Key("at_least", "In common, at least", "number", "1 if it is blank.", default=1, low=1),
        _LIST_ALIASES,
        _OPTIONS,
    )
    title, example = "Something in common", "A free day, or an interest"
    summary = "At least {rule.at_least:g} in common in {overlap}"
    sample: ClassVar[tuple[str, str] | None] = "They are free at the same time.", 'overlap = "availability"'
    precedence, told = 70, "always"

    @classmethod
    def limits(cls, rule: Rule) -> list[str]:
        return [f"at least {rule.at_least:g}"] if rule.at_least > 1 else []

    @classmethod
    def suggest(cls, survey: Survey) -> Iterator[Suggestion]:
        table, used = survey.tables[0], survey.used
        for question, columns in spread_questions(table.columns).items():
            if used.isdisjoint(columns) and all(map(survey.shared, columns)):
                used.update(columns)
                yield cls._suggestion(question, f"{quoted(question)} has a column for each option.")
        ticked = [c for c in table.columns if c not in used and set(table.text(c).drop_nulls()) == {c}]
        if len(ticked) > 1 and len(survey.tables) == 1:
            used.update(ticked)
            yield Suggestion("These columns are each one option.", "prefer", {"overlap": ticked})

    @classmethod
    def suggest_for(cls, column: ColumnProfile) -> Suggestion | None:
        has_lists = column.choices and len(column.values) > len(column.cells)
        return cls._suggestion(column.heading, column.choices) if has_lists else None

    @staticmethod
    def _suggestion(column: str, about: str) -> Suggestion:
        is_time = re.search(r"(?i)\bdays?\b|\bfree\b|availab|\btimes\b|\bslots?\b", column)
        return Suggestion(about, "require" if is_time else "prefer", {"overlap": column})

    def prepare(self, rule: Rule, cells: Cells, who: Participants) -> None:
        self._vocabulary = _Vocabulary(rule, cells, ["overlap"], lists=True)
        (self._entries,) = self._vocabulary.entries
        values = self._entries["value"]
        self._sets = _BitSets(
            self._entries, values.filter(values.is_duplicated()).unique().sort(), len(who.ids)
        )
        self.blank = self._sets.sizes == 0
        self._scale = (np.maximum(self._sets.sizes, 1) ** -0.5).astype(np.float32)

    def met(self, a: Numbers, b: Numbers) -> Mask:
        return self._sets.shared(a, self._sets, b) >= int(np.ceil(self.rule.at_least))

    def probe(self, rng: np.random.Generator) -> tuple[Numbers, Numbers]:
        return self._sets.draw(rng), self._sets.draw(rng)

    def facts(self, a: int, b: int) -> str:
        ours, theirs = (self._entries.filter(who=x)["value"] for x in (a, b))
        shared = sorted(set(ours) & set(theirs))
        return f"they share {listing(shared)}" if shared else super().facts(a, b)

    def reason(self, a: int, b: int) -> str:
        return self.facts(a, b)

    def _strength(self, a: Numbers, b: Numbers) -> NDArray[np.float32]:
        shared = self._sets.shared(a, self._sets, b)
        counted = np.where(shared >= self.rule.at_least, shared, 0).astype(np.float32)
        return counted * (self._scale[a] * self._scale[b])


class Wants(Wish):
    """The partner has one of the values that each wants."""

    keys = (
        Key("wants", "What they want", "choices", "It may list several. A blank accepts anyone."),
        Key("has", "What their partner has", "any choices"),
        Key("when", "Only for those who said yes to", "yes or no", "The others accept anyone.", rare=True),
        _LIST_ALIASES,
        Key("anyone", "Wishes that accept anyone", "words", "One a line.", rare=True, default=NO_WISH),
        _OPTIONS,
    )
    title, example = "One wants what the other has", "Seeking and gender, or needs and skills"
    sample = "Each has something that the other wants.", 'wants = "seeking"\nhas = "gender"'
    granted = "each has what the other wants", "{1} has what {0} wants"
    precedence, told = 30, "by role"

    @classmethod
    def fact(cls) -> str:
        return "has"

    @classmethod
    def check(cls, section: Section, rule: Rule) -> None:
        if "has" not in rule.columns:
            raise section.error('"wants" needs the column that it is matched with. Add, say, has = "gender".')
        super().check(section, rule)

    @classmethod
    def sentence(cls, rule: Rule, named: Mapping[str, str], roles: Sequence[str]) -> str:
        when = f", if they said yes to {named['when']}" if "when" in named else ""
        return f"The partner's {named['has']} is among a person's {named['wants']}{when}"

    @classmethod
    def suggest(cls, survey: Survey) -> Iterator[Suggestion]:
        tables, _, used = survey
        taken = set(used)  # one column, such as a gender, may answer the wishes of both sides
        for role, table in enumerate(tables):
            other = len(tables) - 1 - role
            for column in headed(table, _WISH, used):
                wishes = set(headed(tables[other], ASKS_A_WISH))
                if column not in used and (
                    has := offering(table.text(column), tables[other], taken | wishes | {column})
                ):
                    keys = {"wants": survey.on(role, column), "has": survey.on(other, has)}
                    switches = [c for c in headed(table, "match|only", used) if is_yes_no(table.text(c))]
                    keys |= {"when": survey.on(role, switches[0])} if switches else {}
                    part = "prefer" if switches else "require"
                    yield Suggestion("The partner has something that a person wants.", part, keys)

    @classmethod
    def common_ground(cls, a: Values, b: Values, roles: Sequence[str]) -> Iterator[str]:
        ways = in_common(a["wants"], b["has"]), in_common(a["has"], b["wants"])
        yield from (f"Sought and offered: {both}" for both in ways if both)

    def prepare(self, rule: Rule, cells: Cells, who: Participants) -> None:
        self._vocabulary = _Vocabulary(rule, cells, ["wants", "has"], lists=True)
        wants, has = self._vocabulary.entries
        self._offered = has["value"].unique().sort()
        self._wants, self._has = (_BitSets(side, self._offered, len(who.ids)) for side in (wants, has))
        self.blank, self.cares = self._has.sizes == 0, self._wants.sizes > 0
        anyone = list(comparable_words(rule.anyone))
        if set(NO_WISH) <= set(anyone):
            asked = [column for columns in rule.columns["has"] for column in columns]
            anyone += [x for x in set(wants["value"]) - set(self._offered) if means_anyone(x, asked)]
        self.cares[wants.filter(pl.col("value").is_in(anyone))["who"].to_numpy()] = False
        if "when" in cells:
            self.cares &= cells["when value"].to_numpy() == 1
        self._wanted = wants["value"].filter(self.cares[wants["who"].to_numpy()]).unique()

    def met(self, a: Numbers, b: Numbers) -> Mask:
        return (self._wants.shared(a, self._has, b) > 0) | ~self.cares[a]

    def probe(self, rng: np.random.Generator) -> tuple[Numbers, Numbers]:
        offers = self._has.draw(rng)
        return np.where(self.cares, self._wants.draw(rng), rng.permutation(offers)), offers

    def doubts(self) -> list[str]:
        unmet = self._unmet()
        if not unmet:
            return self._vocabulary.notes()
        hint = suggestion(unmet[0], self._offered)
        return [
            *self._vocabulary.notes(),
            f"{self.rule}: some want {listing(unmet, 5)}, which nobody has.{hint} "
            'If it is another word for an answer, add it to "aliases".',
        ]

    def mismatches(self) -> list[Mismatch]:
        choices = self._offered.head(200).to_list()
        return [Mismatch(self.rule, word, choices) for word in self._unmet()[:_MOST_MISMATCHES]]

    def compared(self, a: int, b: int) -> list[Compared]:
        ways = (b, self._beside("has", a, "wants", b)), (a, self._beside("wants", a, "has", b))
        return [answers for who, answers in ways if self.cares[who]]

    def _unmet(self) -> list[str]:
        return sorted(set(self._wanted) - set(self._offered))

    def _wish(self, who: int) -> str:
        return self._cell("wants", who)
