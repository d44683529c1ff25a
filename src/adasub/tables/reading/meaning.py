"""What a heading or an answer is about: by its words and, where those say nothing, by a sentence model."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from adasub.tables.forms.names import name_words

Embed = Callable[[Sequence[str]], NDArray[np.float32] | None]
"""Gives a unit vector for each text, or None if no sentence model is installed."""

_LONGEST = 300
_GENDER_ENDING = re.compile(r"(?<=\w{4})(?:[/:*·](?:as?|e|in|innen)\b|\((?:a|e|in)\))")
_LEAST_COSINE = 0.5
_LEAST_LEAD = 0.1


@lru_cache(maxsize=4096)
def plain_words(text: str) -> str:
    """Return a text's words in lower case, without accents, apostrophes or other punctuation.

    >>> plain_words("Max_Plätze (don't guess)"), plain_words("isBot")
    ('max platze dont guess', 'is bot')
    """
    parted = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])|_", " ", text[:_LONGEST].replace("#", " number "))
    return " ".join(name_words(_GENDER_ENDING.sub("", parted)))


def concept(*alternatives: str) -> re.Pattern[str]:
    """Return the pattern that finds any of some words in `plain_words`. A closing * allows any ending."""
    return re.compile(rf"\b(?:{'|'.join(alternatives)})\b".replace("*", r"\w*"))


def nearest(text: str, examples: Mapping[str, Sequence[str]], embed: Embed | None) -> str | None:
    """Return the label whose examples are clearly the closest in meaning to a text, if one is."""
    labels = [label for label, some in examples.items() for _ in some]
    vectors = embed([text, *(each for some in examples.values() for each in some)]) if embed else None
    if vectors is None:
        return None
    cosines = vectors[1:] @ vectors[0]
    best = labels[int(cosines.argmax())]
    runner_up = cosines[np.array(labels) != best].max()
    return best if cosines.max() >= max(_LEAST_COSINE, runner_up + _LEAST_LEAD) else None
