"""Some pairs, and where their people stand. The engine's own kernels give gains and test caps."""

import copy
from dataclasses import dataclass
from typing import Any

import numpy as np

from adasub.cluster.connection import Weighed
from adasub.constraints.packing import Capacities
from adasub.core.capabilities import gains_of
from adasub.core.states import keep_allowed, observe_all
from adasub.matching.events.shard import Shard
from adasub.matching.planner.ties import ticket
from adasub.objectives.meetings.base import Meetings
from adasub.runtime.compiled import compiled
from adasub.runtime.inputs import Array, Flags, Floats, Ints


@dataclass(eq=False)
class People(Weighed):
    """What each person may still gain, as an objective's state over no pairs, and their places left."""

    state: Any
    left: Ints

    def copy(self) -> "People":
        return copy.deepcopy(self)


class Field:
    """A shard's pairs among `people`, whom `meet` changes in place."""

    def __init__(self, shard: Shard, objective: Meetings, people: People) -> None:
        self.shard, self.objective = shard, objective
        self._state, self._limits = objective.resumed(people.state), Capacities(objective.ends, people.left)

    def weigh(self, live: Ints, free: Flags) -> tuple[Ints, Floats]:
        """Those of `live` that are free, allowed and worth having, with their gains. It overwrites `live`."""
        live = live[: keep_allowed(self._limits, free, live, False)]
        gains = gains_of(self.objective, self._state, live)
        return (live, gains) if gains.all() else (live[gains > 0], gains[gains > 0])

    def meet(self, pairs: Ints, codes: Array) -> None:
        keep_allowed(self._limits, None, pairs.copy(), True)
        observe_all(self._state, pairs, codes, np.empty(len(pairs)))


@compiled
def mark_best(ends: Ints, live: Ints, gains: Floats, best_gain: Floats, partner: Ints) -> None:
    """Note each person's best pair. Pairs come in the order of tickets, so the first of a tie is kept."""
    for i in range(len(live)):
        for side in range(2):
            who = ends[live[i], side]
            if gains[i] > best_gain[who]:
                best_gain[who], partner[who] = gains[i], ends[live[i], 1 - side]


@compiled
def keep_best(
    people: Ints, partners: Ints, gains: Floats, salt: int, best_gain: Floats, partner: Ints
) -> None:
    """Merge one shard's best pairs into those of the others."""
    for i in range(len(people)):
        who = people[i]
        if gains[i] > best_gain[who] or (
            gains[i] == best_gain[who] and ticket(who, partners[i], salt) < ticket(who, partner[who], salt)
        ):
            best_gain[who], partner[who] = gains[i], partners[i]
