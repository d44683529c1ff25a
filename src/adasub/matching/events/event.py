"""A match-making problem from files, of any size that one machine holds."""

from dataclasses import replace

import numpy as np
import polars as pl

from adasub.core.policy import Policy
from adasub.core.results import Result
from adasub.matching.events.answer_book import AnswerBook
from adasub.matching.events.reporting import bad_pair, meeting_table, no_outcome, tell_left_out
from adasub.matching.events.shard import BadPairError, Shard
from adasub.matching.events.terms import Goal, Terms, name_of, wanted_for
from adasub.matching.planner.ties import salt_of
from adasub.runs.replay import replay
from adasub.runtime.errors import InputError, MissingOutcomeError
from adasub.runtime.inputs import Ints, whole
from adasub.runtime.names import public
from adasub.runtime.threads import in_slices
from adasub.tables.pairs import read_pairs
from adasub.tables.read import Source
from adasub.tables.streaming.directory import Directory, Register
from adasub.tables.streaming.parts import split
from adasub.tables.streaming.streams import EXPECT, Wanted, read_answer_rows, read_pair_rows
from adasub.tables.table import Table


@public
class Event:
    """The pairs of a file as a `Problem`, and the way back from its items to people's ids.

    Items are not in the file's order but in that of a seeded hash, so that ties favour nobody and the
    order of rows changes nothing.

    Args:
        pairs: A file, a folder of Parquet files or a frame, with the columns in docs/files.md.
        cap: The most meetings for a person who has no cap of their own.
        outcomes: How each meeting would go, for `replay`. A pair that was a no-show is left out.
        people: A sheet with each person's `cap`.
        weights: The column of `people` that says what each person counts for. A blank is 1.
        objective: "success" counts people with a good meeting. "score" sums their best ratings.
        scale: The lowest and highest rating.
        seed: For the order of ties, and for policies that choose at random.
        sides: Keep each side's chance and answers, from which the planner learns. Other policies
            need only each pair's, which take half the memory.

    Attributes:
        ids: Each person's id, by number.
        problem: The objective under everyone's caps.
        outcomes: Each item's, or None.

    >>> import polars as pl
    >>> pairs = pl.DataFrame({"a": ["ann", "ann"], "b": ["bo", "cy"], "p": [0.2, 0.6], "good": [1, 0]})
    >>> event = Event(pairs, cap=2, outcomes=pairs)
    >>> event.meetings(event.replay()).select("b", "good").rows()
    [('cy', False), ('bo', True)]
    """

    def __init__(
        self,
        pairs: Source,
        *,
        cap: int | None = None,
        outcomes: Source | None = None,
        people: Source | None = None,
        weights: str | None = None,
        objective: Goal = "success",
        scale: tuple[int, int] = (0, 10),
        seed: int = 0,
        sides: bool = True,
    ) -> None:
        self._seed, directory = whole(seed, "seed"), Directory()
        wanted = wanted_for(objective, sides, cap, people, weights)
        self._shard, register = _read_pairs(pairs, directory, wanted, scale, salt_of(self._seed))
        self.ids = register.ids
        self._terms = Terms.read(objective, scale, self.ids, cap, people, weights)
        self._outcomes_name = "" if outcomes is None else name_of(outcomes)
        if outcomes is not None:
            self._read_outcomes(outcomes, directory, register, sides, name_of(pairs))
        self.problem, self.outcomes = self._terms.problem(self._shard), self._shard.answers

    def replay(self, policy: Policy | None = None) -> Result:
        """Run a policy, greedy by default, against the outcomes."""
        if self.outcomes is None:
            raise InputError("This event has no outcomes to replay. Give it a file of them.")
        try:
            return replay(self.problem, self.outcomes, policy=policy, seed=self._seed)
        except MissingOutcomeError as error:
            raise no_outcome(self.ids, self._shard.ends[error.item], self._outcomes_name) from None

    def meetings(self, result: Result) -> pl.DataFrame:
        """A run's meetings in order: `round`, `a`, `b`, the expected `gain` and any outcomes."""
        met = self._shard.take(np.array(result.items, np.int32))
        rounds = result.rounds
        numbered = np.arange(rounds.start, rounds.stop) if isinstance(rounds, range) else rounds
        return meeting_table(self.ids, self._terms.goal, met, result.gains, numbered)

    def _read_outcomes(
        self, source: Source, directory: Directory, register: Register, sides: bool, pairs_name: str
    ) -> None:
        # A shard of its own, so that the index for finding pairs goes when the book does.
        book, numbers = AnswerBook(replace(self._shard), self._outcomes_name), register.numbers
        strays = [np.empty(0, np.int32)]
        parts, scored = split(source, EXPECT), self._terms.goal == "score"
        for ends, said in read_answer_rows(parts, directory, self._terms.scale, scored, scored or sides):
            if len(directory) > len(numbers):
                numbers = np.append(numbers, register.locate(directory.written(len(numbers))))
            strays.append(said.rows[book.enter(renumber(ends, numbers), said)])
        before, self._shard = len(self._shard), book.close(sides)
        tell_left_out(np.concatenate(strays), before - len(self._shard), self._outcomes_name, pairs_name)


def _read_pairs(
    source: Source, directory: Directory, wanted: Wanted, scale: tuple[int, int], salt: int
) -> tuple[Shard, Register]:
    parts = split(source, EXPECT)
    try:
        rows = read_pair_rows(parts, directory, wanted, scale)
        register = Register(directory.written(), name_of(source))
        renumber(rows.ends, register.numbers)
        return Shard.arrange(rows, salt), register
    except (InputError, BadPairError) as error:
        if len(parts) == 1 and isinstance(parts[0], Table):
            read_pairs(parts[0], scale=scale)  # which lists every bad row at once
        raise (
            error if isinstance(error, InputError) else bad_pair(error, register.ids, name_of(source))
        ) from None


def renumber(ends: Ints, numbers: Ints) -> Ints:
    """Replace each entry with its number, in place."""

    def change(part: slice) -> None:
        ends[part] = numbers.take(ends[part])

    in_slices(change, len(ends), 16)
    return ends
