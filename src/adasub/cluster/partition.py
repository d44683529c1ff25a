"""What a worker does for a wave. Each task makes a new `Front` from the last, and changes nothing."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from adasub.cluster.connection import Weighed
from adasub.cluster.field import Field, People, mark_best
from adasub.cluster.loading import Loaded
from adasub.matching.events.shard import Shard
from adasub.matching.events.terms import Terms
from adasub.matching.planner.ties import tickets
from adasub.objectives.meetings.base import Meetings
from adasub.runtime.inputs import Array, Floats, Ints


@dataclass(eq=False)
class WorkerShard(Weighed):
    shard: Shard
    terms: Terms
    objective: Meetings


@dataclass(eq=False)
class Front(Weighed):
    """The pairs of a partition that may yet be chosen, with their gains."""

    people: People
    live: Ints
    gains: Floats


class News(NamedTuple):
    """Meetings, in order, and their outcomes as the objective encodes them."""

    met: Shard
    codes: Array


class Offer(NamedTuple):
    """Each person's best pair in a partition, and how many of its pairs are live."""

    people: Ints
    partners: Ints
    gains: Floats
    live: int


def prepare(loaded: Loaded, terms: Terms) -> WorkerShard:
    return WorkerShard(loaded.shard, terms, terms.objective(loaded.shard))


def nobody_met(shard: Shard, terms: Terms) -> People:
    return People(terms.objective(shard.take(np.empty(0, np.int32))).start(), terms.caps.copy())


def advance(part: WorkerShard, front: Front | None, news: News | None) -> Front:
    free = np.ones(len(part.shard), bool)
    if front is None or news is None:
        people, live = nobody_met(part.shard, part.terms), np.arange(len(free), dtype=np.int32)
    else:
        people, live = front.people.copy(), front.live.copy()
        met = Field(news.met, part.terms.objective(news.met), people)
        met.meet(np.arange(len(news.met), dtype=np.int32), np.array(news.codes))
        found = part.shard.find(news.met.ends)
        free[found[found >= 0]] = False
    return Front(people, *Field(part.shard, part.objective, people).weigh(live, free))


def best_pairs(part: WorkerShard, front: Front) -> Offer:
    best, partner = np.zeros(len(front.people.left)), np.empty(len(front.people.left), np.int32)
    mark_best(part.shard.ends, front.live, front.gains, best, partner)
    people = np.flatnonzero(best).astype(np.int32)
    return Offer(people, partner[people], best[people], len(front.live))


def these_pairs(part: WorkerShard, ends: Ints) -> Shard:
    return part.shard.take(part.shard.find(ends))


def top_pairs(part: WorkerShard, front: Front, count: int) -> tuple[Shard, tuple[float, int]]:
    """The best `count` pairs, and the gain and ticket of the best that is left."""
    if len(front.live) <= count:
        return part.shard.take(front.live), (0.0, 0)
    floor = float(np.partition(front.gains, -count - 1)[-count - 1])
    above, tied = front.live[front.gains > floor], front.live[front.gains == floor]
    cut = count - len(above)
    first_left = int(tickets(part.shard.ends[tied[cut : cut + 1]], part.shard.salt)[0])
    return part.shard.take(np.append(above, tied[:cut])), (floor, first_left)
