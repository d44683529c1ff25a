"""A nearly heaviest matching in nearly linear time, by auction (Bertsekas, 1988).

In a two-sided component the smaller side bids for the larger. Elsewhere everyone both bids and is bid
for, so the winning bids form paths and cycles, and the heaviest matching along each is kept. Those who
are left over then hold an auction of their own.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from adasub.matching.planner.solvers.components import Components
from adasub.matching.planner.solvers.neighbours import Neighbours, neighbours, seat_by_priority
from adasub.runtime.compiled import compiled, inline, kernel
from adasub.runtime.inputs import Array, Flags, Floats, Ints
from adasub.runtime.progress import task

_STEP = 0.003  # a bid overshoots by this share of the edge's weight, which bounds what is lost
_SLICE = 50_000_000  # edges read between looks for Ctrl-C
_PATIENCE = 8  # the step doubles each time that the graph has been read this often, in whole slices


@kernel
class _Auction(NamedTuple):
    price: Array
    owner: Ints  # who holds each person
    holds: Ints  # and the reverse
    worth: Array  # of what each holds
    queue: Ints  # a ring of those who must bid
    span: Array  # where it starts, and its length


def solve_nearly(
    ends: Ints,
    gains: Floats,
    merits: Sequence[Array],
    priority: Ints,
    salt: int,
    parts: Components,
    wanted: Flags,
    mate: Ints,
) -> None:
    """Fill in `mate` for the people of the wanted components."""
    included = wanted[parts.of]
    bidders = included & ~(parts.two_sided[parts.of] & parts.larger)
    # A bonus makes the auction heed priority. A search then seats those whom it still left out.
    bonus = np.where(priority > 0, 0.25 + 0.25 * priority / max(1, priority.max()), 0)
    first = merits[0] > 0 if merits and merits[0].any() else slice(None)
    graph = neighbours(ends[first], gains[first], bonus, salt, included if priority.any() else bidders)
    _auction(graph, bidders, mate)
    if priority.any():
        seat_by_priority(graph, priority, mate)
    del graph
    if not merits:
        _pair_the_rest(ends, gains, bonus, salt, included, bidders, mate)
        return
    for merit in reversed(merits[1:]):
        gains = gains / (2 * gains.max() or 1) + merit
    _pair_the_rest(ends, gains, bonus, salt, included, bidders, mate)
    seat_by_priority(neighbours(ends, gains, bonus, salt, included), priority, mate)


def _pair_the_rest(
    ends: Ints, gains: Floats, bonus: Floats, salt: int, included: Flags, bidders: Flags, mate: Ints
) -> None:
    while True:
        free = included & (mate < 0)
        left = np.flatnonzero(free[ends[:, 0]] & free[ends[:, 1]])
        if not len(left):
            return
        ends, gains = ends[left], gains[left]
        _auction(neighbours(ends, gains, bonus, salt, bidders), bidders, mate)


def _auction(graph: Neighbours, bidders: Flags, mate: Ints) -> None:
    people, queue = len(mate), np.flatnonzero(bidders & (np.diff(graph.start) > 0)).astype(np.int32)
    price, worth = np.zeros((2, people), np.float32)
    owner, holds = np.full((2, people), -1, np.int32)
    auction = _Auction(price, owner, holds, worth, queue, np.array([0, len(queue)], np.int64))
    slices, patience = 0, 1 + _PATIENCE * len(graph.to) // _SLICE
    with task("Matching", len(queue)) as report:
        while auction.span[1]:
            _bid(graph, auction, min(0.25, _STEP * 2.0 ** (slices // patience)), _SLICE)
            slices += 1
            report(len(queue) - auction.span[1])
    _settle(auction, mate, np.empty(people + 1, np.int32), np.empty(people + 2))


@compiled
def _bid(graph: Neighbours, auction: _Auction, step: float, reads: int) -> None:
    first, waiting = auction.span[0], auction.span[1]
    while waiting and reads > 0:
        bidder = auction.queue[first]
        first, waiting = first + 1 if first + 1 < len(auction.queue) else 0, waiting - 1
        best, second, choice = np.float32(0), np.float32(0), -1
        for at in range(graph.start[bidder], graph.start[bidder + 1]):
            profit = graph.weight[at] - auction.price[np.uint32(graph.to[at])]
            if profit > second:
                best, second, choice = (profit, best, at) if profit > best else (best, profit, choice)
        reads -= 16 + graph.start[bidder + 1] - graph.start[bidder]
        if choice < 0:
            continue
        target = graph.to[choice]
        auction.price[target] += best - second + step * graph.weight[choice]
        outbid = auction.owner[target]
        if outbid >= 0:
            auction.queue[(first + waiting) % len(auction.queue)] = outbid
            auction.holds[outbid], waiting = -1, waiting + 1
        auction.owner[target], auction.holds[bidder], auction.worth[bidder] = (
            bidder,
            target,
            graph.weight[choice],
        )
    auction.span[0], auction.span[1] = first, waiting


@compiled
def _settle(auction: _Auction, mate: Ints, chain: Ints, best: Floats) -> None:
    """Follow each path of winning bids from its start, and then each cycle, and match along it."""
    for cycles in range(2):
        for head in range(len(mate)):
            if auction.holds[head] < 0 or (auction.owner[head] >= 0 and not cycles):
                continue
            chain[0], last = head, 0
            while auction.holds[chain[last]] >= 0:
                chain[last + 1] = auction.holds[chain[last]]
                auction.holds[chain[last]] = -1
                last += 1
            first = 0
            if cycles:  # its first and last edges meet, so one of them must go
                later = _heaviest(auction.worth, chain, 1, last, best)
                first = int(later > _heaviest(auction.worth, chain, 0, last - 1, best))
                last += first - 1
            _heaviest(auction.worth, chain, first, last, best)
            while last > first:
                if best[last + 1] > best[last]:
                    mate[chain[last]], mate[chain[last - 1]] = chain[last - 1], chain[last]
                    last -= 1
                last -= 1


@inline
def _heaviest(worth: Array, chain: Ints, first: int, last: int, best: Floats) -> float:
    """Set `best[i + 1]` to the weight of the heaviest matching among `chain[first : i + 1]`."""
    best[first] = best[first + 1] = 0
    for i in range(first + 1, last + 1):
        best[i + 1] = max(best[i], best[i - 1] + worth[chain[i - 1]])
    return float(best[last + 1])
