"""Conditions on answers that name people: block lists, and ranked choices."""

import hashlib
import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from adasub.matching.rules.conditions.condition import Compared, Condition, Mask, Numbers, Participants
from adasub.matching.rules.rule import Cells, Key, Rule, Suggestion, Survey
from adasub.tables.cells import comparable_words
from adasub.tables.forms.free_text import choice_columns
from adasub.tables.forms.mentions import Mentions
from adasub.tables.forms.words import NO_WISH
from adasub.tables.messages import listing, quoted
from adasub.tables.reading.names import avoid_columns

_MOST_DOUBTS = 10
_DECAY = 0.7  # what a choice is worth, as a share of the one before it
_MOST_CHOICES = 20
_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth")
_NUMBERING = re.compile(r"(?:^|(?<=[\s,;]))#?\d{1,2}(?:(?:st|nd|rd|th)\b(?: choice)?[.):]?|[.):](?!\d))\s*")
_THEN = re.compile(r"\s>\s?|,?\s(?:then|otherwise|or else)\s", re.IGNORECASE)
_BREAKS = re.compile(r"[,;\n/&+]|\s(?:and|or|und|oder|et|ou)\s|$", re.IGNORECASE)


class Unclear(NamedTuple):
    """An entry that names nobody for certain. A block's `key` changes if it or the likely people do."""

    key: str
    who: int
    entry: str
    likely: list[int]


class Links:
    """A set of ordered pairs of the numbers below n."""

    def __init__(self, a: Numbers, b: Numbers, n: int) -> None:
        self._n = n
        self._keys = np.sort(a.astype(np.int64) * n + b)
        self._from, self._to = np.bincount(a, minlength=n) > 0, np.bincount(b, minlength=n) > 0

    def has(self, a: Numbers, b: Numbers) -> Mask:
        """Whether each pair is in the set."""
        found: Mask = self._from[a] & self._to[b]
        a, b = np.broadcast_arrays(a, b)
        keys = a[found].astype(np.int64) * self._n + b[found]
        found[found.copy()] = self._keys.take(np.searchsorted(self._keys, keys), mode="clip") == keys
        return found


class Block(Condition):
    """Neither lists the other. A block covers both of a person's roles.

    Whoever an unclear entry is likely to mean is blocked too, until the entry is settled.
    """

    keys = (Key("block", "Column", "people", "It lists ids, names or e-mail addresses."),)
    title, example = "Block list", "People whom someone will not meet"
    summary = "Neither lists the other in {block}"
    sample = "Neither lists the other's id, name or e-mail address.", 'block = "please not with"'
    precedence = 20
    symmetric = False

    @classmethod
    def suggest(cls, survey: Survey) -> Iterator[Suggestion]:
        for role, table in enumerate(survey.tables):
            for column in avoid_columns(table, survey.used):
                yield Suggestion("Neither lists the other.", "require", {"block": survey.on(role, column)})

    def prepare(self, rule: Rule, cells: Cells, who: Participants) -> None:
        persons, lists = who.person.tolist(), cells["block"]
        mentions = Mentions(persons, who.ids, who.names, who.contacts, namesakes=True)
        self._certain: set[tuple[int, int]] = set()
        unclear = {}
        for place, cell in zip(lists.is_not_null().arg_true(), lists.drop_nulls(), strict=True):
            person = persons[place]
            named, entries = mentions.read(cell)
            self._certain.update((person, other) for other in named)
            for entry, fitting in entries.items():
                likely = [other for other in fitting if other != person]
                facts = repr((who.ids[person], entry, sorted(who.ids[other] for other in likely)))
                key = hashlib.sha256(facts.encode()).hexdigest()[:10]
                if key not in who.settled:
                    unclear[key] = Unclear(key, person, entry, likely)
        self.unclear = list(unclear.values())
        held = [(entry.who, other) for entry in self.unclear for other in entry.likely]
        a, b = np.array([*self._certain, *held], np.int32).reshape(-1, 2).T
        self._links = Links(a, b, len(persons))
        self.cares = np.isin(who.person, a)

    def met(self, a: Numbers, b: Numbers) -> Mask:
        return ~self._links.has(self.who.person[a], self.who.person[b])

    def facts(self, a: int, b: int) -> str:
        said = []
        for x, y in ((a, b), (b, a)):
            if not self._meets(x, y):
                certain = (self.who.person[x], self.who.person[y]) in self._certain
                said.append(f"{self._id(x)} {'lists' if certain else 'may mean'} {self._id(y)}")
        return "; ".join(said) or "neither lists the other"

    def doubts(self) -> list[str]:
        def say(x: Unclear) -> str:
            return unclear_words(self.who.called(x.who), x.entry, list(map(self.who.called, x.likely)))

        return _doubts(self.rule, self.unclear, say, "entries")


def unclear_words(person: str, entry: str, likely: list[str]) -> str:
    """Say what is unclear about an entry, and what holds meanwhile."""
    start = f"{quoted(person)} lists {quoted(entry)}, which"
    if likely:
        return f"{start} may mean {listing(likely)}. They are kept apart until you settle it."
    return f"{start} fits no one person, so it blocks nobody until you settle it."


class Ranked(Condition):
    """The partner is among a person's choices, and the earlier the better.

    Names are read as in a block list. An unclear entry counts only if it is likely to mean just one person.
    """

    keys = (Key("ranked", "Column", "ranking", "It names people, the first choice first."),)
    title, example = "Ranked choices", "The people whom each would most like to meet"
    summary = "The partner is among a person's choices in {ranked}"
    sample = (
        "People name their choices, in one column or several.",
        'ranked = ["first choice", "second choice"]',
    )
    usual_part = "prefer"
    precedence = 10
    ordered = True
    symmetric = False

    @classmethod
    def suggest(cls, survey: Survey) -> Iterator[Suggestion]:
        tables, roles, used = survey
        for role, table in enumerate(tables):
            if chosen := choice_columns(table, tables[-1 - role]):
                used.update(chosen)
                named: Any = chosen if len(chosen) > 1 else chosen[0]
                keys = {"ranked": {roles[role]: named} if len(tables) == 2 else named, "weight": 2}
                yield Suggestion("People name their choices, the first choice first.", "prefer", keys)

    def prepare(self, rule: Rule, cells: Cells, who: Participants) -> None:
        n, lists = len(who.ids), cells["ranked"]
        readers = {}
        for role in range(1 + who.two_sheets):
            other = (who.role != role) | (not who.two_sheets)
            columns = (column.filter(other) for column in (who.ids, who.names, who.contacts))
            readers[role] = Mentions(np.flatnonzero(other).tolist(), *columns)
        found: list[tuple[int, int, int]] = []
        self._unclear: list[Unclear] = []
        for chooser, cell in zip(lists.is_not_null().arg_true(), lists.drop_nulls(), strict=True):
            ranks, unclear = in_order(readers[int(who.role[chooser])], cell)
            found += [(chooser, other, rank) for other, rank in ranks.items() if other != chooser]
            self._unclear += [Unclear("", chooser, entry, likely) for entry, likely in unclear.items()]
        a, b, ranks_given = np.array(sorted(found), np.int64).reshape(-1, 3).T
        self._keys, self._ranks = np.append(a * n + b, n * n), np.append(ranks_given, -1)
        self._counts = np.bincount(a, minlength=n)
        self.cares = self._counts > 0

    def met(self, a: Numbers, b: Numbers) -> Mask:
        return (self._rank(a, b) >= 0) | ~self.cares[a]

    def probe(self, rng: np.random.Generator) -> tuple[Numbers, Numbers]:
        """One side draws a choice each, and everyone offers themselves."""
        n = len(self.cares)
        drawn = np.cumsum(self._counts) - 1 - rng.integers(np.maximum(self._counts, 1))
        return np.where(self.cares, self._keys[drawn] % n, n), np.arange(n)

    def facts(self, a: int, b: int) -> str:
        return (
            "; ".join(self._clauses(a, b, chosen=True) + self._clauses(a, b, chosen=False)) or "neither chose"
        )

    def answer(self, who: int) -> str:
        return f"{self._id(who)} chose {self._cell('ranked', who)}"

    def reason(self, a: int, b: int) -> str:
        return " and ".join(self._clauses(a, b, chosen=True))

    def regret(self, a: int, b: int) -> str:
        return " and ".join(self._clauses(a, b, chosen=False))

    def compared(self, a: int, b: int) -> list[Compared]:
        return [self._beside("ranked", a, "ranked", b)] if self.cares[a] or self.cares[b] else []

    def doubts(self) -> list[str]:
        return _doubts(self.rule, self._unclear, self._doubt, "choices")

    def _strength(self, a: Numbers, b: Numbers) -> NDArray[np.float32]:
        ranks = self._rank(a, b)
        return np.where(ranks < 0, 0, _DECAY**ranks).astype(np.float32)

    def _rank(self, a: Numbers, b: Numbers) -> Numbers:
        """Return b's place among a's choices, from 0, or -1."""
        keys = a.astype(np.int64) * len(self.cares) + b
        places = np.searchsorted(self._keys, keys)
        return np.where(self._keys[places] == keys, self._ranks[places], -1)

    def _clauses(self, a: int, b: int, *, chosen: bool) -> list[str]:
        clauses = []
        for x, y in ((a, b), (b, a)):
            rank = int(self._rank(np.array([x]), np.array([y]))[0])
            if self.cares[x] and (rank >= 0) == chosen:
                whose = f"{self.who.called(x)}'s"
                place = f"{_ORDINALS[rank]} choice" if rank < len(_ORDINALS) else f"choice number {rank + 1}"
                standing = f"{whose} {place}" if chosen else f"not among {whose} choices"
                clauses.append(f"{self.who.called(y)} is {standing}")
        return clauses

    def _doubt(self, unclear: Unclear) -> str:
        start = f"{self._id(unclear.who)} chose {quoted(unclear.entry)}"
        names = map(self.who.called, unclear.likely)
        if len(unclear.likely) == 1:
            return f"{start}, which is taken to mean {listing(names)}."
        fits = f"may mean {listing(names)}" if unclear.likely else "fits nobody whom they could meet"
        return f"{start}, which {fits}. It counts for nobody until you correct it."


def in_order(mentions: Mentions, cell: str) -> tuple[dict[int, int], dict[str, list[int]]]:
    """Return the place from 0 of each person that a cell names, and its unclear entries.

    The whole cell says who is meant. Its ever longer beginnings say in what order.
    """
    cell = _THEN.sub("; ", _NUMBERING.sub("; ", cell))
    named, unclear = mentions.read(cell)
    unclear = {entry: likely for entry, likely in unclear.items() if not _is_indifferent(entry)}
    waiting, unread = set(named), dict(unclear)
    ranks: dict[int, int] = {}
    place = 0
    for _, end in zip(range(2 * _MOST_CHOICES), _BREAKS.finditer(cell), strict=False):
        if not (waiting or unread):
            break
        so_far, doubtful = mentions.read(cell[: end.start()]) if end.group() else (named, unclear)
        groups = [waiting & so_far] if waiting & so_far else []
        waiting -= so_far
        for entry in [entry for entry in doubtful if entry in unread]:
            likely = unread.pop(entry)
            groups.append(set(likely) if len(likely) == 1 else set())
        for group in groups:
            ranks |= dict.fromkeys(group - ranks.keys(), place)
            place += 1
    return ranks, unclear


def _is_indifferent(entry: str) -> bool:
    return comparable_words([entry])[0] in NO_WISH


def _doubts(rule: Rule, entries: list[Unclear], say: Callable[[Unclear], str], noun: str) -> list[str]:
    doubts = [f"{rule}: {say(entry)}" for entry in entries[:_MOST_DOUBTS]]
    more = len(entries) - _MOST_DOUBTS
    return [*doubts, f"{rule}: {more:,} more {noun} are unclear."] if more > 0 else doubts
