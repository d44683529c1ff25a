"""The words of a rule's answers: which are one answer, and which have no counterpart."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from adasub.matching.rules.conditions.condition import Mismatch, Participants
from adasub.matching.rules.rule import Rule
from adasub.tables.cells import comparable
from adasub.tables.forms.options import as_options, inferred_options
from adasub.tables.forms.words import singulars
from adasub.tables.messages import listing, quoted

_MOST_CHOICES = 50


class Wording:
    """Some columns of one rule, read together.

    Attributes:
        entries: For each column, a row of `who` and `value` for each value given, in the order of `who`.
    """

    def __init__(self, rule: Rule, columns: Sequence[pl.Series], *, lists: bool) -> None:
        self._rule = rule
        counted = pl.concat([text.alias("cell") for text in columns]).drop_nulls().value_counts()
        cells = counted["cell"]
        self._inferred: list[str] = []
        if lists and not rule.options and cells.str.contains(", ", literal=True).any():
            self._inferred = inferred_options(cells.to_list(), counted["count"].to_list())
        values = as_options(cells, [*rule.options, *self._inferred, *rule.aliases]) if lists else cells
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
