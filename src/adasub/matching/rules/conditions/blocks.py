"""Block lists: the people whom each person will not meet."""

import hashlib
from collections.abc import Iterator

import numpy as np

from adasub.matching.rules.conditions.condition import (
    Condition,
    Mask,
    Numbers,
    Participants,
    Suggestion,
    Survey,
    Unclear,
)
from adasub.matching.rules.rule import Cells, Key, Rule
from adasub.tables.forms.columns import (
    ASKS_TO_AVOID,
    headed,
)
from adasub.tables.forms.mentions import Mentions
from adasub.tables.messages import listing, quoted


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
            for column in headed(table, ASKS_TO_AVOID, survey.used):
                yield Suggestion("Neither lists the other.", "require", {"block": survey.on(role, column)})

    def __init__(self, rule: Rule, cells: Cells, who: Participants) -> None:
        super().__init__(rule, cells, who)
        persons, lists = who.person.tolist(), cells["block"]
        mentions = Mentions(persons, who.ids, who.names, who.contacts)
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
            if not self.met(np.array([x]), np.array([y]))[0]:
                certain = (self.who.person[x], self.who.person[y]) in self._certain
                said.append(f"{self._id(x)} {'lists' if certain else 'may mean'} {self._id(y)}")
        return "; ".join(said) or "neither lists the other"

    def doubts(self) -> list[str]:
        def say(x: Unclear) -> str:
            return unclear_words(self.who.called(x.who), x.entry, list(map(self.who.called, x.likely)))

        return self._unclear_doubts(self.unclear, say, "entries")


def unclear_words(person: str, entry: str, likely: list[str]) -> str:
    """Say what is unclear about an entry, and what holds meanwhile."""
    start = f"{quoted(person)} lists {quoted(entry)}, which"
    if likely:
        return f"{start} may mean {listing(likely)}. They are kept apart until you settle it."
    return f"{start} fits no one person, so it blocks nobody until you settle it."
