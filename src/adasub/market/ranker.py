"""Prices as a table that can be stored, and one person's slate made again from it."""

from collections.abc import Collection, Hashable, Sequence
from itertools import count, product, takewhile
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from adasub.market.batch import LOOKS, STARTS, WORTH, person_rows, prices_in
from adasub.market.ids import id_text
from adasub.market.joining import OpenPairs, with_likes
from adasub.market.learning import revised
from adasub.market.people import Members
from adasub.market.slates import slates_frame, slates_of
from adasub.matching.model.learning import LearnedEffects
from adasub.runtime.errors import InputError
from adasub.runtime.inputs import Array, numeric, probabilities, same_length
from adasub.runtime.names import public
from adasub.tables.cells import id_keys
from adasub.tables.read import Source, read_table

_EFFECTS = ("says_yes", "says_yes_variance", "told_yes", "told_yes_variance")
_UNKNOWN = -1  # which is also the newcomer's row


def prices_frame(
    ids: pl.Series, members: Members, rows: Array, learned: LearnedEffects | None, unit: float, days: int
) -> pl.DataFrame:
    """`price` is for people to read: the mean over the days, for a slot that is looked at."""
    chances = members.layers()[0]
    layers = chances.shape[1]
    price = unit * (prices_in(rows, days, layers).mean(axis=1, dtype=float) * chances).sum(axis=1)
    effects = np.zeros((len(ids), 4)) if learned is None else learned.people
    columns = {
        "id": ids,
        "price": price,
        "slots": members.slots,
        "starts": rows[:, STARTS] > 0,
        "seed": np.arange(len(ids)),
        "unit": np.full(len(ids), unit),
        "match_worth": rows[:, WORTH],
        **dict(zip(_EFFECTS, effects.T.astype(np.float32), strict=True)),
        "spread": np.full(len(ids), 1 if learned is None else learned.spread, np.float32),
        **dict(zip(_step_columns(days, layers), rows[:, LOOKS:].T, strict=False)),
    }
    return pl.DataFrame(columns)


def _step_columns(days: int, layers: int) -> list[str]:
    steps = product(range(1, days + 1), range(1, layers + 1))
    return [f"looks_{layer + 1}" for layer in range(layers)] + [f"day_{day}_{layer}" for day, layer in steps]


@public
class Ranker:
    """Makes one person's slate from a plan's stored `prices`, so that a request need not wait for the next.

    From the same candidates and answers it gives the plan's own slate. Any number of threads may use one.

    >>> import polars as pl
    >>> from adasub.market import Ranker, recommend
    >>> pairs = pl.DataFrame({"a": "ann", "b": ["bo", "cy"], "p_a": [0.9, 0.2], "p_b": [0.6, 0.3]})
    >>> ranker = Ranker(recommend(pairs, slots=1).prices)
    >>> ranker.slate("ann", ["bo", "cy"], [0.9, 0.2], [0.6, 0.3], settled=["bo"])["shown"].to_list()
    ['cy']
    """

    def __init__(self, prices: Source) -> None:
        table = read_table(prices, expect=("id", "price"), name="prices", verbatim=("id",))
        if not table.has("day_1_1"):
            raise table.missing("prices by day", " Store all the columns of a plan's prices.")
        self._days = len(list(takewhile(lambda day: table.has(f"day_{day}_1"), count(1))))
        self._layers = len(list(takewhile(lambda layer: table.has(f"looks_{layer}"), count(1))))

        def read(*columns: str) -> Array:
            """With a last row for a newcomer, who is taken to be like the middle person."""
            values = np.column_stack([table.numbers(column, -1e38, 1e38) for column in columns])
            return np.vstack([values, np.median(values, axis=0) if len(values) else np.ones(len(columns))])

        steps = read(*_step_columns(self._days, self._layers))
        worth, slots, seeds, unit, spread = read("match_worth", "slots", "seed", "unit", "spread").T
        starts, effects = np.append(table.yes_no("starts") == 1, True), read(*_EFFECTS)
        table.check()
        worth[-1], seeds[-1] = worth.max(), len(table)
        effects[-1, 2], effects[-1, 1::2] = 0, effects[:, 1::2].max(axis=0)
        self._rows = person_rows(worth, starts, steps[:, : self._layers], steps[:, self._layers :])
        self._slots, self._seeds, self._unit = slots.astype(int), seeds.astype(np.int32), float(unit[0])
        self._effects, self._spread = effects.astype(np.float32).astype(float), float(np.float32(spread[0]))
        ids = table.frame[table.column("id")]
        self._has_learned = bool(effects.any())
        self._numbers: dict[Hashable, int] = dict(zip(id_keys(id_text(ids)), count()))
        if len(self._numbers) < len(ids):
            raise InputError(f"{table.name} has an id more than once. Give the prices of one plan.")
        if not ids.dtype.is_nested():
            self._numbers |= zip(ids, count())

    def slate(
        self,
        viewer: Hashable,
        candidates: Sequence[Hashable] | pl.Series,
        p: ArrayLike,
        p_back: ArrayLike,
        *,
        liked_by: Collection[Hashable] = (),
        settled: Collection[Hashable] = (),
    ) -> pl.DataFrame:
        """The viewer's showings, as in a plan's `slates`.

        Args:
            viewer: One who has joined since the plan is given typical prices.
            candidates: Whom they may be shown. One who has no price has left, or waits for the next plan.
            p: The chance that the viewer likes each.
            p_back: The chance that each likes the viewer.
            liked_by: Those of the candidates whose like waits for the viewer. Their `p_back` may be NaN.
            settled: Those whom the viewer has answered, or who said no to the viewer.
        """
        for name, given in {"candidates": candidates, "liked_by": liked_by, "settled": settled}.items():
            if given is None or isinstance(given, str | bytes):
                raise InputError(f"{name} must be a list of ids, not {given!r}")
        ids = candidates.to_list() if isinstance(candidates, pl.Series) else list(candidates)
        back = numeric(p_back, "p_back").astype(float)
        same_length(candidates=ids, p=numeric(p, "p"), p_back=back)
        (me,), others = self._find([viewer]), self._find(ids)
        if len(set(others) - {_UNKNOWN}) < len(others) - others.count(_UNKNOWN):
            raise InputError("candidates has someone twice. Give each once.")
        barred, likers = {me, _UNKNOWN, *self._find(settled)}, set(self._find(liked_by))
        liked = np.array([other in likers for other in others], bool)
        chances = np.column_stack([probabilities(p, "p"), probabilities(np.where(liked, 1, back), "p_back")])
        kept = [place for place, other in enumerate(others) if other not in barred]
        people = np.array([*(others[place] for place in kept), me])
        order = np.argsort(self._seeds[people])  # as the plan numbered them, which settles ties and rounding
        shard, people = [_pairs(np.argsort(order), chances[kept], liked[kept])], people[order]
        if self._has_learned:
            shard = revised(shard, LearnedEffects(self._effects[people], 0.0, self._spread))
        slots = np.where(order == len(kept), min(self._slots[me], len(kept)), 0)
        slates = slates_of(shard, self._rows[people], slots, self._seeds[people], self._days, self._layers)
        ids = [*(ids[place] for place in kept), viewer]
        return slates_frame(slates, [ids[place] for place in order.tolist()], self._unit)

    def _find(self, ids: Collection[Any]) -> list[int]:
        """Each id's row. Prices that were stored as text are found by an id's text."""
        listed = list(ids)
        if listed and isinstance(listed[0], dict | list):
            listed = id_text(pl.Series(listed)).to_list()
        get = self._numbers.get
        return [row if (row := get(each)) is not None else get(_key(each), _UNKNOWN) for each in listed]


def _key(written: object) -> str:
    """As `id_keys` does it, for one id, where a call to Polars would take longer than the whole slate."""
    text = written.hex() if isinstance(written, bytes) else str(written).strip()
    return text.lower() if "@" in text else text


def _pairs(numbers: Array, chances: Array, liked: Array) -> OpenPairs:
    """The pairs of the last person with each of the others, who may have `liked` them."""
    me, others = numbers[-1], numbers[:-1]
    second, said_yes = others < me, np.column_stack([np.zeros_like(liked), liked])
    chances[second], said_yes[second] = chances[second, ::-1], said_yes[second, ::-1]
    ends = np.column_stack([np.minimum(me, others), np.maximum(me, others)]).astype(np.int32)
    return with_likes(ends, chances.astype(np.float32), said_yes)
