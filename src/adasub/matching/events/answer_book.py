"""The outcomes of a shard's pairs, filled in from a file's rows in any order."""

from dataclasses import replace

import numpy as np

from adasub.matching.events.shard import Shard
from adasub.objectives.meetings.feedback import FeedbackColumns
from adasub.runtime.compiled import compiled
from adasub.runtime.inputs import Array, Flags, Floats, Ints
from adasub.runtime.threads import in_slices
from adasub.tables.streaming.streams import AnswerRows


class AnswerBook:
    def __init__(self, shard: Shard, name: str) -> None:
        self._shard, self._name = shard, name
        self._said = AnswerRows.blank(len(shard), scored=False)

    def enter(self, ends: Ints, said: AnswerRows) -> Array:
        """Record rows, and return the places of those that are about no pair of the shard.

        Rows about one pair are merged, and raise an InputError if they disagree.
        """
        book, pairs = self._said, self._shard.find(ends)
        if said.scores.shape[1] > book.scores.shape[1]:
            book.scores = np.full((len(book.rows), 2), np.nan)
        again = np.zeros(len(pairs), bool)
        entries = (said.marks.view(np.int16), said.scores, said.rows)
        _enter(
            self._shard.ends, ends, pairs, *entries, book.marks.view(np.int16), book.scores, book.rows, again
        )
        if again.any():
            met, target = np.unique(pairs[again], return_inverse=True)
            rows = AnswerRows.join([book.take(met), said.take(again)]).unpack(self._name)
            swap = np.append(np.zeros(len(met), bool), self._shard.ends[pairs[again], 0] != ends[again, 0])
            merged = rows.gather(np.append(np.arange(len(met)), target), swap, len(met))
            packed = AnswerRows.pack(merged, scored=book.scores.shape[1] > 0)
            book.marks[met], book.scores[met] = packed.marks, packed.scores
        return np.flatnonzero(pairs < 0)

    def close(self, sides: bool) -> Shard:
        """The shard with its answers, less the pairs that were no-shows. Yeses are kept only with `sides`."""
        book, n = self._said, len(self._shard)
        known, good, blank = (
            book.rows > 0,
            np.empty(n, np.float16),
            np.broadcast_to(np.float16("nan"), (n, 2)),
        )
        del book.rows

        def settle(part: slice) -> None:
            marks = book.marks[part].astype(np.float32)
            good[part] = np.fmax(marks[:, 0], FeedbackColumns.of(yes=marks[:, 1:]).good)

        in_slices(settle, n, 16)
        answers = FeedbackColumns(
            good, book.marks[:, 1:] if sides else blank, book.scores if book.scores.size else blank, known
        )
        shard = replace(self._shard, answers=answers)
        return shard.take(np.flatnonzero(~book.no_show)) if book.no_show.any() else shard


@compiled
def _enter(
    pool: Ints,
    ends: Ints,
    pairs: Ints,
    marks: Array,
    scores: Floats,
    rows: Ints,
    all_marks: Array,
    all_scores: Floats,
    all_rows: Ints,
    again: Flags,
) -> None:
    """Copy each pair's first row, with its sides in the pool's order, and mark the later ones."""
    for row in range(len(pairs)):
        pair = pairs[row]
        if pair < 0:
            continue
        again[row] = all_rows[pair] > 0
        if not again[row]:
            swap = pool[pair, 0] != ends[row, 0]
            all_rows[pair], all_marks[pair, 0] = rows[row], marks[row, 0]
            for side in range(2):
                all_marks[pair, 1 + side] = marks[row, 1 + (side ^ swap)]
            for side in range(scores.shape[1]):
                all_scores[pair, side] = scores[row, side ^ swap]
