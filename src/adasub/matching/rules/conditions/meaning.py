"""Free text, compared by meaning."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import NDArray

from adasub.matching.model.sentences import DEFAULT_MODEL, sentence_model
from adasub.matching.rules.conditions.condition import Condition, Mask, Numbers, Participants, Values
from adasub.matching.rules.rule import Cells, Key, Rule, Suggestion, Survey
from adasub.matching.rules.section import Section
from adasub.tables.cells import NO_ANSWER, comparable, folded, positions
from adasub.tables.forms.columns import (
    values_in,
)
from adasub.tables.forms.free_text import offer_and_wish, self_descriptions

Vector = NDArray[np.float32]

_UNRELATED, _ALIKE = 0.1, 0.6  # the cosines at which the degree is 0 and 1
_CLOSE = 0.8  # the degree from which a reason calls two answers close
_MOST_TABULATED = 5_000  # distinct answers, of which every two are compared at once
_BLOCK = 2**12
_PLANES = 4  # a probe keeps a sixteenth of the pool


def _model(section: Section) -> str:
    model = section.values.get("model", DEFAULT_MODEL)
    if not (isinstance(model, str) and model.isprintable()):
        raise section.error("give the name or the folder of one sentence model, in quotes.", "model")
    return model.strip()


class Similar(Condition):
    """Their answers mean much the same. The sentence model runs only once a pair is tested.

    Attributes:
        texts: The distinct answers.
        vectors: Those that are known so far, by text. Whoever has stored some may put them here.
    """

    keys = (
        Key("similar", "Column", "text", "Its answers are in people's own words."),
        Key(
            "at_least",
            "How alike, at least",
            "number",
            "From 0 to 1, and 0.4 if blank.",
            rare=True,
            default=0.4,
            low=0,
            high=1,
        ),
        Key(
            "model",
            "Sentence model",
            "line",
            "Its name or folder, if not the usual one.",
            rare=True,
            read=_model,
        ),
    )
    title, example = "Similar in meaning", "What one offers and the other wants to learn, in free text"
    summary = "Similar in meaning in {similar}"
    sample = "Their free text is alike in meaning. It needs the extra 'text'.", 'similar = "about you"'
    usual_part, told = "prefer", "by role"
    precedence = 80

    @classmethod
    def suggest(cls, survey: Survey) -> Iterator[Suggestion]:
        about = "Free text is compared by meaning, which needs the extra 'text'."
        tables, roles, used = survey
        if len(tables) == 2 and (found := offer_and_wish(tables[0], tables[1], used)):
            used.update(found)
            yield Suggestion(about, "prefer", {"similar": dict(zip(roles, found, strict=True))})
        for column in filter(survey.shared, self_descriptions(tables[0], used)):
            values = values_in(tables[0].text(column))
            if 2 * comparable(values).n_unique() > len(values):
                yield Suggestion(about, "prefer", {"similar": survey.on(0, column)})

    @classmethod
    def common_ground(cls, a: Values, b: Values, roles: Sequence[str]) -> Iterator[str]:
        for role, own in zip(roles or ("partner", "partner"), (a, b), strict=True):
            yield from (f"In the {role}'s words: {text}" for text in own["similar"])

    def prepare(self, rule: Rule, cells: Cells, who: Participants) -> None:
        answers = cells["similar"]
        said = answers.str.contains(r"[\p{L}\p{N}]") & ~folded(answers).is_in([*NO_ANSWER])
        self.blank = ~said.fill_null(False).to_numpy()
        distinct = answers.filter(pl.Series(~self.blank)).unique().sort()
        self.texts: list[str] = distinct.to_list()
        self.vectors: dict[str, Vector] = {}
        self._codes = np.where(self.blank, len(distinct), positions(answers, distinct).to_numpy())

    def embed(self, texts: Iterable[str]) -> None:
        """Add to `vectors` those that it lacks for some texts."""
        if missing := [text for text in texts if text not in self.vectors]:
            self.vectors.update(zip(missing, sentence_model(self.rule.model).embed(missing), strict=True))

    def met(self, a: Numbers, b: Numbers) -> Mask:
        return (self._strength(a, b) >= self.rule.at_least) & ~self._unknown(a, b)

    def probe(self, rng: np.random.Generator) -> tuple[Numbers, Numbers]:
        """Texts that are alike tend to fall on the same side of a random plane (Charikar, 2002)."""
        heights = self._matrix @ rng.standard_normal((self._matrix.shape[1], _PLANES), np.float32)
        sides = (heights > np.median(heights, axis=0)) @ 2 ** np.arange(_PLANES)
        return sides[self._codes], sides[self._codes]

    def reason(self, a: int, b: int) -> str:
        close = self._strength(np.array([a]), np.array([b]))[0] >= _CLOSE
        return f"their answers are {'close' if close else 'related'} in meaning"

    def regret(self, a: int, b: int) -> str:
        return "their answers have little in common"

    def _strength(self, a: Numbers, b: Numbers) -> NDArray[np.float32]:
        cosines = self._cosines(self._codes[a], self._codes[b])
        return ((cosines - np.float32(_UNRELATED)) / np.float32(_ALIKE - _UNRELATED)).clip(0, 1)

    def _cosines(self, x: Numbers, y: Numbers) -> NDArray[np.float32]:
        matrix = self._matrix
        if x.ndim == 2 and x.shape[1] == 1 and y.shape[0] == 1:
            return np.asarray(matrix[x[:, 0]] @ matrix[y[0]].T)
        x, y = np.broadcast_arrays(x, y)
        if x.size > _BLOCK and len(matrix) <= _MOST_TABULATED:
            return self._table[x, y]
        ours, theirs, cosines = x.ravel(), y.ravel(), np.empty(x.size, np.float32)
        for start in range(0, x.size, _BLOCK):
            rows = slice(start, start + _BLOCK)
            cosines[rows] = np.einsum("ij,ij->i", matrix[ours[rows]], matrix[theirs[rows]])
        return cosines.reshape(x.shape)

    @cached_property
    def _matrix(self) -> NDArray[np.float32]:
        """A row for each text, and a last one of zeros for a blank."""
        self.embed(self.texts)
        rows = [self.vectors[text] for text in self.texts]
        if len(set(map(len, rows))) > 1:  # the model's folder now holds another model
            self.vectors.clear()
            self.embed(self.texts)
            rows = [self.vectors[text] for text in self.texts]
        return np.array([*rows, np.zeros(len(rows[0]) if rows else 1)], np.float32)

    @cached_property
    def _table(self) -> NDArray[np.float32]:
        return self._matrix @ self._matrix.T
