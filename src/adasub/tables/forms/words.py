"""Numbers and ranges as people write them: "two", "3+", "25 to 35", "no limit"."""

import math
import re
from collections.abc import Iterable
from itertools import pairwise
from typing import Literal

import polars as pl

from adasub.tables.cells import as_numbers, folded
from adasub.tables.forms.names import name_words

End = Literal["low", "high", "middle", "most"]

NO_WISH = ("any", "anyone", "anybody", "everyone", "no preference", "don't mind", "i don't mind", "either",
           "doesn't matter", "egal", "peu importe", "cualquiera", "indiferente")  # fmt: skip
_ANYONE = re.compile(
    r"\b((no|not|dont|doesnt|do not|does not|without|makes no|keine|pas de|sans|sin|geen|nessuna)"
    r"( \w+){0,3}? "
    r"(pref\w*|praferenz|voorkeur|mind|care|matters?|difference|fuss\w*|bother\w*|picky|important|requirements?"
    r"|feelings?|opinions?|views?|wish(es)?|particular)"
    r"|any(one|body|thing|where|time)?|every(one|body|thing)|all|either|wh(o|er)ever( \w+){0,3}"
    r"|whichever|whatever|open"
    r"|flexible|indiff\w*|indiferente|surprise me|(up to|leave it to) you|you (choose|decide|pick)|im easy"
    r"|(ganz )?egal|peu (m)?importe|cualquiera|da igual|maakt (me |mij )?niet uit|tanto faz"
    r"|chiunque|tutti|nimporte( qui)?|tous|iedereen|todos|alle|qualquer|beliebig|obojetnie)\b"
)
_AROUND_ANYONE = re.compile(
    r"\b(i|im|id|am|be|is|are|it|its|that|to|for|with|of|on|at|the|a|me|my|really|just|honestly|totally|very"
    r"|completely|fine|good|great|ok|okay|works?|will|would|do|suits?|happy|glad|welcome|meet(ing)?|matched"
    r"|paired|way|who|whom|which|one|them|these|above|same|genders?|ages?|levels?|teams?|departments?|no"
    r"|backgrounds?|kinds?|people|mentors?|mentees?|options?|thanks|please|about|here|minded|and|as|goes"
    r"|ist|mir|das|es|lo|mismo|mest)\b"
)
_OPEN = re.compile(
    rf"({'|'.join(NO_WISH)}|any \w+|all( ages)?|no (upper |lower |age )?(limit|max\w*|min\w*)|unlimited"
    r"|as many as .*|(i'd )?(prefer|rather) not (to )?say|not sure)"
)
_COUNTS = (
    "zero one two three four five six seven eight nine ten eleven twelve",
    "keine eins zwei drei vier fünf sechs sieben acht neun zehn",
    "aucun un deux trois quatre cinq six sept huit neuf dix",
    "ninguno uno dos tres cuatro cinco seis siete ocho nueve diez",
    "nessuno uno due tre quattro cinque",
    "geen één twee drie vier vijf",
    "nenhum um dois três quatro cinco",
    "none",
)
_VALUES = {word: str(value) for words in _COUNTS for value, word in enumerate(words.split())}
_NUMBER = r"(\d{1,9}(?:[.,]\d{1,2})?)"
_UNIT = r"(?: ?(?:years?|yrs?|y/?o|jahre|ans|años)(?: old)?| (?:people|persons?|mentees?|meetings?|only))?"
_DASH = r" ?(?:[-\u2010-\u2015]|to|and|or|bis|à|a|\.\.) ?"
_FORMS = {
    "between": rf"(?:between |from |von |de |entre )?{_NUMBER}{_DASH}{_NUMBER}{_UNIT}",
    "from": rf"(?:over|above|at least|more than|from|min\.?|ab|>=?|≥) ?{_NUMBER}{_UNIT}"
    rf"|{_NUMBER}{_UNIT} ?(?:\+|plus|(?:or|and|&) (?:more|over|above|older|up)){_UNIT}",
    "to": rf"(?:up to|at most|no more than|max(?:imum)?\.?|bis|<=|≤) ?{_NUMBER}{_UNIT}"
    rf"|{_NUMBER}{_UNIT} (?:(?:or|and) (?:less|fewer|under|below|younger)|max|at most)",
    "under": rf"(?:under|below|less than|fewer than|younger than|unter|<) ?{_NUMBER}{_UNIT}",
    "decade": r"([1-9]0)'?s",
    "exactly": rf"(?:just |only |about |around |~)?{_NUMBER}{_UNIT}",
}
_IRREGULAR = {"men": "man", "women": "woman", "people": "person", "männer": "mann", "frauen": "frau",
              "mujeres": "mujer", "homens": "homem", "mulheres": "mulher", "uomini": "uomo", "donne": "donna",
              "mannen": "man", "vrouwen": "vrouw"}  # fmt: skip


def in_figures(text: pl.Series, end: End) -> pl.Series:
    """Rewrite the numbers that are in words, taking one `end` of a range. What is not plain stays as it is.

    An open end is blank, but "middle" and "most" then take the other end.

    >>> in_figures(pl.Series(["28-36", "45+", "Two", "Any", "old"]), "high").to_list()
    ['36', None, '2', None, 'old']
    """
    written = text.drop_nulls().unique()
    written = written.filter(as_numbers(written, 0)[0].is_null())
    meant = [_figure(cell, words, end) for cell, words in zip(written, folded(written), strict=True)]
    return text.replace(written, pl.Series(meant, dtype=pl.String)) if meant else text


def _figure(cell: str, words: str, end: End) -> str | None:
    limits = limits_in(words)
    if limits is None:
        return cell
    known = [limit for limit in limits if limit is not None]
    if not known:
        return None
    value = {"low": limits[0], "high": limits[1], "middle": sum(known) / len(known), "most": known[-1]}[end]
    return None if value is None else f"{value:.12g}"


def limits_in(words: str) -> tuple[float | None, float | None] | None:
    """Return the lowest and highest number that lower-case words allow, or None if they are not plain."""
    words = words[:100].rstrip(".! ")
    if _OPEN.fullmatch(words):
        return None, None
    words = re.sub(r"(?<=\S) \([^()]*\)$", "", words)
    words = with_figures(words)
    for form, pattern in _FORMS.items():
        if found := re.fullmatch(pattern, words):
            numbers = sorted(float(number.replace(",", ".")) for number in found.groups() if number)
            low, high = numbers[0], numbers[-1]
            below = high - 1 if high.is_integer() else high
            ends = {"from": (low, None), "to": (None, high), "under": (None, below), "decade": (low, low + 9)}
            return ends.get(form, (low, high))
    return _union(re.split(r";|, ", words)) if re.search(r";|, ", words) else None


def with_figures(words: str) -> str:
    """Return lower-case words in which each small number is in figures."""
    return re.sub(r"[^\W\d]+", lambda word: _VALUES.get(word[0], word[0]), words)


def means_anyone(wish: str, headings: Iterable[str] = ()) -> bool:
    """Whether a wish, in lower case, rules nobody out. "Any campus" does if some `headings` ask for a campus.

    >>> [means_anyone(x) for x in ("i don't have a preference", "open to all", "any woman", "anyone but men")]
    [True, True, False, False]
    """
    words = " ".join(name_words(wish[:100]))
    rest = _AROUND_ANYONE.sub("", _ANYONE.sub("", words))
    if not _ANYONE.search(words):
        return wish in NO_WISH
    asked = {word for heading in headings for word in name_words(heading)} if len(words.split()) == 2 else ()
    return all(word in asked or word.removesuffix("s") in asked for word in rest.split())


def _union(ranges: list[str]) -> tuple[float | None, float | None] | None:
    """Return the ends of ticked ranges such as "25-34, 35-44", if they leave no gap."""
    found = [limits_in(text.strip()) for text in ranges if text.strip()]
    spans = sorted((x[0] or 0, math.inf if x[1] is None else x[1]) for x in found if x and x[0] != x[1])
    if not spans or len(spans) < len(found) or any(b[0] > a[1] + 1 for a, b in pairwise(spans)):
        return None
    high = max(high for _, high in spans)
    return spans[0][0] or None, None if math.isinf(high) else high


def singulars(answer: str) -> list[str]:
    """Return what a lower-case answer may be the plural of.

    >>> singulars("trans women"), "female" in singulars("females")
    (['trans woman'], True)
    """
    start, space, last = answer.rpartition(" ")
    if last in _IRREGULAR:
        return [start + space + _IRREGULAR[last], *([start] if last == "people" and start else [])]
    if len(last) < 4 or not last.isalpha() or not last.endswith("s") or last.endswith("ss"):
        return []
    return [answer[:-1], re.sub("ies$", "y", re.sub("(?<=[hsx])es$", "", answer))]
