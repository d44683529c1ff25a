"""People's names: when two are one person's, and whom a piece of free text names."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from difflib import SequenceMatcher
from functools import cached_property

Words = tuple[str, ...]
WORD = re.compile(r"[^\s!-&(-/:-@\[-`{-~¡¿«»、。\u2010-\u2018\u201a-\u2027]+")
"""A word of a name, which may have an apostrophe in it."""

_LETTERS = str.maketrans(
    {"ø": "o", "ł": "l", "đ": "d", "æ": "ae", "œ": "oe", "\u0131": "i", "'": "", "\u2019": ""}
)
_TITLES = frozenset(("mr", "mrs", "ms", "miss", "mx", "dr", "prof"))
_ANOTHER = frozenset(("jr", "jnr", "sr", "snr", "junior", "senior", "ii", "iii", "guest", "friend", "plus",
                      "partner", "wife", "husband"))  # fmt: skip
_MR, _MRS = re.compile(r"(?i)mr\b"), re.compile(r"(?i)(mrs|ms|miss)\b")
_LONGEST_NAME = 6
_MOST_LIKELY = 10
_SHORTEST_TYPO = 4


def name_words(text: str) -> Words:
    """Return the words of a name, without case, accents, punctuation or titles.

    >>> name_words("Dr. Inês O'Neil-Vale")
    ('ines', 'oneil', 'vale')
    """
    text = re.sub(r"['\u2019]s\b", "", text.casefold()).translate(_LETTERS)
    if not text.isascii():
        text = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))
    return tuple(word for word in WORD.findall(text) if word not in _TITLES)


def could_be_one(first: str | None, second: str | None) -> bool:
    """Whether one person may have written both: a part left out, an initial, or a slip in the last name.

    >>> could_be_one("Reed, Ana", "Ana M. Reed"), could_be_one("Dan Frost", "Dana Frost")
    (True, False)
    """
    if not first or not second or first == second:
        return True
    short, long = sorted((name_words(first), name_words(second)), key=len)
    if any(word in _ANOTHER or word.isdigit() for word in set(short) ^ set(long)):
        return False
    if any(_MR.match(x) and _MRS.match(y) for x, y in ((first, second), (second, first))):
        return False
    if set(short) <= set(long) or "".join(short) == "".join(long):
        return True
    if len(short) < 2:
        return False
    given, family = (short[0], long[0]), (short[-1], long[-1])
    if given[0] == given[1]:
        likeness = SequenceMatcher(None, family[0][:50], family[1][:50]).ratio()
        slip = min(map(len, family)) > 2 and likeness >= 0.75
        return slip or _is_initial(*family)
    return family[0] == family[1] and _is_initial(*given)


def is_new_surname(first: str, second: str) -> bool:
    """Whether two names differ as one person's may after a marriage."""
    old, new = name_words(first), name_words(second)
    plain = not any(word in _ANOTHER or word.isdigit() for word in old + new)
    return plain and min(len(old), len(new)) > 1 and old[0] == new[0]


def _is_initial(first: str, second: str) -> bool:
    return first == second[0] or second == first[0]


class PersonIndex:
    """The one way to find people, by their numbers. Each look-up takes time in proportion to the text.

    `handles` are ids, addresses and the like, which are compared after `fold`. A `loose` index, which is for
    free text, also takes a name in either order, and without its middle or its last part. With `namesakes`,
    an id that is its owner's name means all who have that name, and a name of one word all who have the word.
    """

    def __init__(
        self,
        handles: Iterable[tuple[int, str]],
        names: Iterable[tuple[int, str]],
        *,
        loose: bool,
        fold: Callable[[str], str] = str,
        namesakes: bool = False,
    ) -> None:
        self._handles: dict[str, set[int]] = defaultdict(set)
        for person, handle in handles:
            self._handles[fold(handle)].add(person)
        self._names, self._loose, self._fold, self._namesakes = names, loose, fold, namesakes

    def find(self, text: str) -> set[int]:
        """Return whom a text means, who may be one, several or nobody. A handle goes before a name."""
        return self.with_handle(text) or self.named(text)

    def with_handle(self, text: str) -> set[int]:
        found = self._handles.get(self._fold(text), set())
        if self._namesakes and found and "@" not in text and not found.isdisjoint(named := self.named(text)):
            return found | named
        return found

    def named(self, text: str) -> set[int]:
        """Return those whose name is the whole text."""
        words = name_words(text) if self._loose or "@" not in text else ()
        found = self._whole.get(words, set()) if words else set()
        is_one_name = (
            self._namesakes and found and len(words) == 1 and len(words[0]) > 1 and words[0].isalpha()
        )
        return self._by_word[words[0]] if is_one_name else found

    def misspelt(self, words: Words) -> set[int]:
        """Return those whose name has one of two words, and the other but for a slip."""
        if words in self._whole:
            return set()
        exact = [self._by_word.get(word, set()) for word in words]
        near = [
            {
                person
                for form in _slips(word)
                for other in self._by_slip.get(form, ())
                for person in self._by_word[other]
            }
            if len(word) > 2 and exact[1 - place]
            else set()
            for place, word in enumerate(words)
        ]
        return (exact[0] & (near[1] - exact[1])) | (exact[1] & (near[0] - exact[0]))

    @cached_property
    def _whole(self) -> dict[Words, set[int]]:
        found = defaultdict(set)
        for person, words in self._words:
            forms = [words, words[-1:] + words[:-1], words[1:] + words[:1]]
            if len(words) > 2:
                forms += [(words[0], words[-1]), words[:2]]
            for form in forms if self._loose else [words]:
                found[form].add(person)
        return found

    @cached_property
    def _by_word(self) -> dict[str, set[int]]:
        found = defaultdict(set)
        for person, words in self._words:
            for word in words:
                found[word].add(person)
        return found

    @cached_property
    def _words(self) -> list[tuple[int, Words]]:
        return [(person, name_words(name)) for person, name in self._names]

    def has(self, word: str) -> bool:
        """Whether a word is part of someone's name."""
        return word in self._by_word

    def within(self, words: Words) -> Iterator[tuple[range, set[int]]]:
        """Yield each place where a name of two or more words stands, and who has it."""
        start = 0
        while start < len(words):
            ends = range(min(start + _LONGEST_NAME, len(words)), start + 1, -1)
            end = next((end for end in ends if words[start:end] in self._whole), None)
            if end:
                yield range(start, end), self._whole[words[start:end]]
            start = end or start + 1

    def likely(self, words: Sequence[str]) -> list[int]:
        """Return those whose names fit the most words, allowing for slips. None, if too many fit."""
        fits = sorted(filter(None, (self._fitting(word) for word in words if len(word) > 1)), key=len)
        if not fits:
            return []
        best = fits[0]
        for others in fits[1:]:
            shared = best & others
            best = shared or (best | others if len(others) <= _MOST_LIKELY else best)
        return sorted(best) if len(best) <= _MOST_LIKELY else []

    def _fitting(self, word: str) -> set[int]:
        if word in self._by_word:
            return self._by_word[word]
        near = {other for form in _slips(word) for other in self._by_slip.get(form, ())}
        if sum(len(self._by_word[other]) for other in near) > 100 * _MOST_LIKELY:
            return set()
        return {person for other in near for person in self._by_word[other]}

    @cached_property
    def _by_slip(self) -> dict[str, list[str]]:
        """The words by each form with a letter missing, and by their starts, as "Ben" of "Benjamin"."""
        found = defaultdict(list)
        for word in self._by_word:
            for form in {*_slips(word), word[:3], word[:4], word[:5]}:
                found[form].append(word)
        return found


def _slips(word: str) -> set[str]:
    if not (_SHORTEST_TYPO <= len(word) <= 30 and word.isalpha()):
        return {word}
    return {word, *(word[:i] + word[i + 1 :] for i in range(len(word)))}
