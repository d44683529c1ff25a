"""A tiny market solved from its definition, by trying every slate after every history."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import combinations, permutations, product
from typing import Any

import numpy as np
import polars as pl

History = frozenset[tuple[int, int, bool]]
"""The answers so far: viewer, shown and yes."""


@dataclass(frozen=True, eq=False)
class TinyMarket:
    p: dict[tuple[int, int], float]
    active: list[float]
    slots: list[int]
    starts: list[bool]
    weight: list[float]
    attention: list[float]
    repeat: float
    days: int
    history: History = frozenset()

    def arguments(self, history: History, days: int) -> dict[str, Any]:
        """Those of `recommend`."""
        columns = {name: getattr(self, name) for name in ("active", "slots", "starts", "weight")}
        showings = [(*showing, p) for showing, p in self.p.items()]
        return {
            "pairs": pl.DataFrame(showings, ["viewer", "shown", "p"], orient="row"),
            "answers": pl.DataFrame(
                sorted(history), {"viewer": int, "shown": int, "yes": bool}, orient="row"
            ),
            "people": pl.DataFrame({"id": range(len(self.active))} | columns),
            "days": days,
            "repeat": self.repeat,
            "attention": self.attention,
        }

    def worth(self, history: History) -> float:
        matched = [a for a, b, yes in history if yes and (b, a, True) in history]
        return sum(self.weight[a] * (1 + self.repeat * (matched.count(a) - 1)) for a in set(matched))

    def allowed(self, history: History, viewer: int) -> list[int]:
        return [
            b
            for a, b in self.p
            if a == viewer
            and history.isdisjoint([(a, b, True), (a, b, False), (b, a, False)])
            and (self.starts[a] or (b, a, True) in history)
        ]

    def value(self, choices: Callable[[History, int], Iterator[tuple[tuple[int, ...], ...]]]) -> float:
        """What is expected to be added, if each day's slates are the best of its choices."""

        @cache
        def from_here(history: History, days: int) -> float:
            if not days:
                return self.worth(history)
            return max(after(history, days, slates) for slates in choices(history, days))

        def after(history: History, days: int, slates: tuple[tuple[int, ...], ...]) -> float:
            total = 0.0
            for everyone in product(*map(answers, range(len(slates)), slates)):
                chance, said = 1.0, history
                for theirs, their_chance in everyone:
                    chance, said = chance * their_chance, said | theirs
                total += chance * from_here(said, days - 1)
            return total

        @cache
        def answers(viewer: int, slate: tuple[int, ...]) -> list[tuple[History, float]]:
            """If they open the app, each rank is looked at independently."""
            found: dict[History, float] = defaultdict(float)
            found[frozenset()] += 1 - self.active[viewer]
            ways = [
                [(None, 1 - look), (True, look * self.p[viewer, b]), (False, look * (1 - self.p[viewer, b]))]
                for b, look in zip(slate, self.attention, strict=False)
            ]
            for way in product(*ways):
                said = frozenset(
                    (viewer, b, yes) for b, (yes, _) in zip(slate, way, strict=True) if yes is not None
                )
                found[said] += self.active[viewer] * np.prod([chance for _, chance in way])
            return [(said, float(chance)) for said, chance in found.items() if chance > 0]

        return from_here(self.history, self.days) - self.worth(self.history)

    def best(self) -> float:
        """The value of the best policy."""

        def every_slate(history: History, viewer: int) -> list[tuple[int, ...]]:
            allowed = self.allowed(history, viewer)
            return [each for size in range(self.slots[viewer] + 1) for each in permutations(allowed, size)]

        people = range(len(self.active))
        return self.value(lambda history, days: product(*(every_slate(history, viewer) for viewer in people)))

    def recommended(self, **options: Any) -> float:
        """The value of calling `recommend` each day."""
        from adasub.market import recommend

        def choice(history: History, days: int) -> Iterator[tuple[tuple[int, ...], ...]]:
            rows = recommend(**self.arguments(history, days), **options).slates.rows()
            yield tuple(
                tuple(row[1] for row in rows if row[0] == viewer) for viewer in range(len(self.active))
            )

        return self.value(choice)


def tiny_market(seed: int, pairs: int = 3) -> TinyMarket:
    """Four people, who differ in every way, with some answers given already."""
    rng = np.random.default_rng(seed)
    chosen = rng.permutation(list(combinations(range(4), 2)))[:pairs].tolist()
    p = {
        (a, b): rng.choice([rng.uniform(0.05, 1), 1], p=[0.9, 0.1])
        for pair in chosen
        for a, b in permutations(pair)
    }
    return TinyMarket(
        p,
        active=rng.choice([0.3, 0.6, 1], 4).tolist(),
        slots=rng.choice([1, 2], 4, p=[0.7, 0.3]).tolist(),
        starts=(rng.random(4) < 0.8).tolist(),
        weight=rng.choice([0.5, 1, 3], 4).tolist(),
        attention=[[1, 1], [1, 0.5], [0.8, 0.3]][rng.integers(3)],
        repeat=float(rng.choice([0, 0.25, 1])),
        days=int(rng.integers(1, 4)),
        history=frozenset((a, b, bool(rng.random() < 0.8)) for a, b in p if rng.random() < 0.15),
    )
