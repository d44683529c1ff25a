"""Whom a cell of free text names, as in "Ben Moss and Cleo (my manager)"."""

import re
from collections.abc import Collection, Sequence
from functools import cached_property
from itertools import pairwise

import polars as pl

from adasub.tables.cells import ADDRESS, NO, NO_ANSWER
from adasub.tables.forms.names import WORD, PersonIndex, name_words

_NOBODY_WORDS = (
    "none|nobody|no one|noone|not really|no thanks|thanks|thank you|please|no thank you|nothing|nil"
    "|nah|not applicable|no preference|all good|not that i know of"
    "|niemand|keine|personne|aucun|nadie|ninguém|nessuno"
)
_NOBODY = frozenset(map(name_words, (*NO_ANSWER, *NO, *_NOBODY_WORDS.split("|"))))
_NO_OBJECTION = re.compile(
    r"(i am |im )?(happy|fine|ok|open)( (to meet|with|to))? (any|every)(one|body)"
    r"|(any|every)(one|body) is (fine|ok|good|welcome)"
    r"|(no ?one|nobody|none) (in particular|really|so far|(that )?i can think of)"
)
_SMALL_WORDS = frozenset(
    name_words(
        "my the a an ex from in of at on with not no is was he she they him her his their i im id me we and "
        "or to please rather any anyone one who old former boss manager"
    )
)
_ENTRY = re.compile(r"(?:\([^()]*\)|[^,;\n])+")
_REMARK = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_BETWEEN = re.compile(
    r"[,;\n&+]|(?<!\bn)/|/(?!a\b)|\s(?:and|or|und|oder|et|ou|[-\u2013\u2014])\s", re.IGNORECASE
)
_LONGEST_WORD = 320
ERASED = "(erased)"


class Mentions:
    """Finds people, by their numbers, from their ids, names and addresses.

    With `namesakes`, a name means all whom it could, so that nobody who comes later can take over a block.
    """

    def __init__(
        self,
        persons: Sequence[int],
        ids: pl.Series,
        names: pl.Series,
        contacts: pl.Series,
        *,
        namesakes: bool = False,
    ) -> None:
        self._namesakes = namesakes
        self._persons, self._ids, self._names, self._contacts = persons, ids, names, contacts

    @cached_property
    def _index(self) -> PersonIndex:
        """Someone with no name goes by their id, or by the first half of their address."""
        rows = list(zip(self._persons, self._ids, self._names, self._contacts, strict=True))
        handles = (
            (who, x) for who, written, _, contact in rows for x in (written, *_addresses(contact or ""))
        )
        names = ((who, name or written.partition("@")[0]) for who, written, name, _ in rows)
        return PersonIndex(handles, names, loose=True, fold=folded_text, namesakes=self._namesakes)

    @cached_property
    def _id_of(self) -> dict[int, str]:
        return dict(zip(self._persons, self._ids, strict=True))

    def read(self, cell: str) -> tuple[set[int], dict[str, list[int]]]:
        """Return those whom a cell names for certain, and each other entry with whom it is likely to mean."""
        if found := self._index.with_handle(cell):
            return found, {}
        if folded_text(cell).rstrip(".!") in NO_ANSWER:
            return set(), {}
        named: set[int] = set()
        unclear: dict[str, list[int]] = {}
        pieces = []
        for entry in _ENTRY.findall(cell):
            if found := self._index.with_handle(entry):
                named |= found
                continue
            for address in _addresses(entry):
                named |= self._index.with_handle(address)
                if not self._index.with_handle(address):
                    unclear[address] = self._index.likely(name_words(address.partition("@")[0]))
                entry = entry.replace(address, " ")
            pieces += self._pieces(entry, named)
        for piece in self._take(pieces, named):
            words = [word for word in name_words(piece) if word not in _SMALL_WORDS]
            fitting = self._index.likely(words)
            likely = [person for person in fitting if person not in named]
            is_remark = bool(named) and not likely and (piece.islower() or bool(fitting) or not words)
            if not _means_nobody(piece) and not is_remark:
                unclear[piece] = likely
        return named, unclear

    def may_mean(self, cell: str) -> set[int]:
        named, unclear = self.read(cell)
        return named.union(*unclear.values())

    def without(self, cell: str, person: int, *, also: Collection[str] = ()) -> str:
        """Return a list without what names a person, and without the unclear entries `also`.

        It still names everyone else whom it named.
        """
        named, unclear = self.read(cell)
        if person not in named and unclear.keys().isdisjoint(also):
            return cell
        kept = []
        for entry in _ENTRY.findall(cell):
            certain, others = self.read(entry)
            may_mean = any(person in likely or text in also for text, likely in others.items())
            if person not in certain and not may_mean:
                kept.append(entry.strip())
            else:
                kept += sorted(self._id_of[other] for other in certain - {person})
        still_named, still_unclear = self.read("; ".join(kept))
        kept = kept if still_named or still_unclear.keys() & unclear.keys() else []  # only remarks are left
        kept += sorted(self._id_of[other] for other in named - still_named - {person})
        kept += [entry for entry in unclear if entry not in still_unclear and entry not in also]
        return "; ".join(kept)

    def blanked(self, text: str, person: int) -> str:
        """Return free text without the addresses and the full name that are this person's alone."""
        own = {address for address in _addresses(text) if self._index.with_handle(address) == {person}}
        if own:
            text = re.sub(ADDRESS, lambda found: ERASED if found[0] in own else found[0], text)
        spelled = [(word, found) for found in WORD.finditer(text) for word in name_words(found[0])]
        spans = list(self._index.within(tuple(word for word, _ in spelled)))
        for span, people in reversed(spans):
            start, end = spelled[span[0]][1].start(), spelled[span[-1]][1].end()
            if people == {person} and not text.startswith("@", end):
                text = text[:start] + ERASED + text[end:]
        return self._without_slips(text, person)

    def _without_slips(self, text: str, person: int) -> str:
        """Blank two words in a row that are a misspelling of this person's name, and of nobody else's."""
        found = list(WORD.finditer(text))
        for first, second in reversed(list(pairwise(found))):
            words = name_words(f"{first[0]} {second[0]}")
            adjacent = text[first.end() : second.start()].isspace() and not text.startswith("@", second.end())
            if adjacent and len(words) == 2 and self._index.misspelt(words) == {person}:
                text = text[: first.start()] + ERASED + text[second.end() :]
        return text

    def _pieces(self, entry: str, named: set[int]) -> list[str]:
        """Add those whom an entry's remarks in brackets name, and return its other pieces."""
        bare = _REMARK.sub(" ", entry)
        pieces = _BETWEEN.split(bare if name_words(bare) or named else entry)
        for remark in _REMARK.findall(entry):
            if not remark[1:-1].isdigit():  # an age, and not an id
                found, left = self._find(remark[1:-1])
                named |= found
                pieces.append(self._possible_names(left.split()))
        tidy = (" ".join(piece.split()).strip("<> ") for piece in pieces)
        return [piece for piece in tidy if name_words(piece)]

    def _take(self, pieces: list[str], named: set[int]) -> list[str]:
        """Add those whom the pieces name, and return what is left of the pieces."""
        rest: list[str] = []
        for piece in pieces:
            found, left = self._find(piece)
            if not found and rest:  # "Frost, Dan"
                found = self._index.named(f"{rest[-1]} {piece}")
                if found:
                    rest.pop()
                    left = ""
            named |= found
            rest += [left] if left else []
        return rest

    def _find(self, piece: str) -> tuple[set[int], str]:
        """Return those named in a piece, and the piece, or those of its other words that may be names."""
        if _means_nobody(piece) and not self._index.with_handle(piece):
            return set(), piece
        if found := self._index.find(piece):
            return found, ""
        words = name_words(piece)
        spans = list(self._index.within(words))
        if not spans:
            return set(), piece
        used = {words[place] for span, _ in spans for place in span}
        left = self._possible_names([word for word in piece.split() if not set(name_words(word)) <= used])
        return {person for _, people in spans for person in people}, left

    def _possible_names(self, written: Sequence[str]) -> str:
        """Join the words that are part of someone's name, or have a capital and are nearly so."""

        def fits(word: str) -> bool:
            words = [part for part in name_words(word) if part not in _SMALL_WORDS and not part.isdigit()]
            return any(map(self._index.has, words)) or (word[0].isupper() and bool(self._index.likely(words)))

        return " ".join(filter(fits, written))


def _means_nobody(piece: str) -> bool:
    words = name_words(piece)
    return words in _NOBODY or bool(_NO_OBJECTION.fullmatch(" ".join(words)))


def _addresses(text: str) -> list[str]:
    words = [word for word in text.split() if "@" in word and len(word) <= _LONGEST_WORD]
    return [address for word in words for address in re.findall(ADDRESS, word)]


def folded_text(text: str) -> str:
    return " ".join(text.lower().replace("\u2019", "'").split())
