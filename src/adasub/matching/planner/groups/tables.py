"""One round of tables, for a pool of any size."""

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, reverse_cuthill_mckee

from adasub.matching.planner.groups.room import LARGEST, Room, largest_table
from adasub.matching.planner.solvers import heaviest_matching
from adasub.matching.planner.standing import novelty
from adasub.matching.planner.ties import salt_of
from adasub.runtime.errors import InputError
from adasub.runtime.inputs import Array, Flags, Floats, Ints
from adasub.runtime.progress import task

Terms = Callable[[Ints, Ints], tuple[Floats, Array]]
"""From any pairs, each with the lower number first, to how well they fit and when they last met.

A fit is on any scale, and NaN if the two may not meet now. A round is from 1, and 0 if they have never met.
"""

_COMPARED = 5_000_000  # a room's people times the pool's, which is twice the pairs that are compared
_SMALLEST_ROOM = 240
_STEPS = 3_000_000  # for the whole pool, unless that leaves too few sweeps
_FEWEST_SWEEPS = 200
_NEARBY = 120  # about how many people a review may move besides those whom the change upset


class LockError(InputError):
    """Locks tie together `people` who cannot share a table. Fronts name them their own way."""

    def __init__(self, people: list[int]) -> None:
        super().__init__(people)
        self.people = people

    def __str__(self) -> str:
        return f"the locks put {self.people} at one table, but they are too many or may not all meet"


def plan_tables(
    ends: Ints,
    terms: Terms,
    waited: Array,
    size: int,
    *,
    locks: Sequence[Sequence[int]] = (),
    shown: Sequence[Sequence[int]] | None = None,
    seed: int = 0,
) -> list[list[int]]:
    """Seat people at tables at which every two may meet. It is a search, and is not proved the best.

    Its aims, in order, are the most people seated, seats for those who have waited most, tables near the
    size, the fewest repeats, the oldest repeats, larger tables for those with partners to spare, and the
    best fit. A table has from two people to one over the size, and never more than eight. In a review, two
    aims follow the first: no table smaller than any that was shown, and the fewest pairs made or parted.

    Args:
        ends: Pairs that may meet, shape (n, 2). A shortlist will do. Whoever is in no pair or lock sits out.
        terms: Asked of many pairs besides these, among the same people.
        waited: The rounds that each person has sat out.
        size: From 2 to 8. With 2, the odd one out joins a pair.
        locks: Pairs who must share a table.
        shown: The tables of a plan under review. They may hold people who have left, and banned pairs.
        seed: For the order of ties.
    """
    if not 2 <= size <= LARGEST:
        raise InputError(f"a table is for 2 to {LARGEST} people, and not {size}")
    people, salt = len(waited), salt_of(seed)
    tied = np.array(locks, np.int32).reshape(-1, 2)
    ends = np.sort(ends.astype(np.int32), axis=1)
    present = np.bincount(np.append(ends, tied), minlength=people) > 0
    if not present.any():
        return []
    locked = connected_components(_graph(tied, people), directed=False)[1]
    for party in _parties(locked):
        if len(party) > largest_table(size) or not _may_meet(party, terms):
            raise LockError(party)
    priority = np.unique(waited, return_inverse=True)[1]
    table, before = locked.astype(np.int64), None
    if shown is not None:
        before = _keep(shown, table, present, terms, largest_table(size))
    _pair_off(table, ends, terms, priority, salt)

    links = [pair for party in _parties(table) for pair in combinations(party, 2)]
    graph = _graph(np.concatenate([ends, np.array(links, np.int32).reshape(-1, 2)]), people)
    if before is not None:
        present &= _within_reach(graph, table, before, size)
        if not present.any():
            return _parties(table)
    rng_state, sweeps = np.array([salt]), max(_FEWEST_SWEEPS, _STEPS // int(present.sum()))
    most = max(_SMALLEST_ROOM, _COMPARED // int(present.sum()))

    def reseat(who: Array) -> None:
        fit, last_met = _compare(who, terms)
        room = Room(fit, last_met, priority[who], locked[who], None if before is None else before[who], size)
        start = np.unique(table[who], return_inverse=True)[1]
        table[who] = table.max() + 1 + room.best(start, sweeps, rng_state)

    with task("Seating", int(present.sum())) as report:
        done = 0
        for who in _rooms(graph, table, present, most):
            reseat(who)
            done += len(who)
            report(done)
    if present.sum() > most:  # what the rooms left over is seated again, with those whom the lone may meet
        sizes = np.bincount(table)[table]
        near = graph @ (present & (sizes == 1)) > 0
        for who in _rooms(graph, table, present & np.isin(table, table[near | (sizes != size)]), most):
            reseat(who)
    return _parties(table)


def _graph(ends: Array, people: int) -> sparse.csr_array:
    return sparse.csr_array((np.ones(ends.size), (ends.ravel(), ends[:, ::-1].ravel())), (people, people))


def _parties(table: Array) -> list[list[int]]:
    parties: dict[int, list[int]] = {}
    for person in np.flatnonzero(np.bincount(table)[table] > 1).tolist():
        parties.setdefault(int(table[person]), []).append(person)
    return list(parties.values())


def _may_meet(party: Sequence[int], terms: Terms) -> bool:
    a, b = np.array(list(combinations(sorted(party), 2)), np.int32).T
    return not np.isnan(terms(a, b)[0]).any()


def _keep(shown: Sequence[Sequence[int]], table: Array, present: Flags, terms: Terms, largest: int) -> Array:
    """Add to a seating of the locked what still holds of the shown tables. Return those as a seating."""
    parties = [sorted(person for person in party if present[person]) for party in shown]
    pairs = np.array([pair for party in parties for pair in combinations(party, 2)], np.int32).reshape(-1, 2)
    barred = set(map(tuple, pairs[np.isnan(terms(*pairs.T)[0])].tolist())) if len(pairs) else set()
    units = {person: unit for unit in _parties(table) for person in unit}
    before = np.arange(len(table))
    for party in filter(None, parties):
        before[party] = party[0]
        kept: list[int] = []
        for person in party:
            unit = units.get(person, [person])
            joined = sorted({*kept, *unit})
            if (
                set(unit) <= set(party)
                and len(joined) <= largest
                and barred.isdisjoint(combinations(joined, 2))
            ):
                kept = joined
        table[kept] = table[kept[:1]]
    return before


def _pair_off(table: Array, ends: Ints, terms: Terms, priority: Array, salt: int) -> None:
    """Give those who are alone the best matching, which the search then has to beat."""
    ends = ends[(np.bincount(table)[table] == 1)[ends].all(axis=1)]
    if not len(ends):
        return
    fit, last_met = terms(ends[:, 0], ends[:, 1])
    allowed = ~np.isnan(fit)
    if allowed.any():
        ends, gains = ends[allowed], fit[allowed] - fit[allowed].min()
        claims = (priority + 1).astype(np.int32)
        pairs = ends[heaviest_matching(ends, gains, claims, salt, novelty(last_met[allowed]))[0]]
        table[pairs[:, 1]] = table[pairs[:, 0]]


def _within_reach(graph: sparse.csr_array, table: Array, before: Array, size: int) -> Flags:
    """Those who sit out or whose table is not as it was shown, and the tables of some whom they may meet."""
    sizes = np.bincount(table)[table]
    _, both, counts = np.unique(table * len(table) + before, return_inverse=True, return_counts=True)
    affected = (sizes == 1) | (counts[both] < np.maximum(sizes, np.bincount(before)[before]))
    affected &= np.diff(graph.indptr) > 0
    if len(table) <= _NEARBY:
        return np.full(len(table), affected.any())
    each = max(3, _NEARBY // (size * max(1, int(affected.sum()))))
    reached = affected.copy()
    for person in np.flatnonzero(affected):
        partners = graph.indices[graph.indptr[person] : graph.indptr[person + 1]]
        reached[partners[np.argsort(sizes[partners], kind="stable")[:each]]] = True
    return np.isin(table, table[reached])


def _rooms(graph: sparse.csr_array, table: Array, among: Flags, most: int) -> Iterator[Array]:
    """Split people into rooms of whole tables. Each is of one connected part, and of neighbours within it."""
    part = connected_components(graph, directed=False)[1]
    position = np.argsort(reverse_cuthill_mckee(graph, symmetric_mode=True))
    lead = np.full(table.max() + 1, len(table))
    np.minimum.at(lead, table, position)
    lead = lead[table]
    people = np.flatnonzero(among)
    people = people[np.lexsort((lead[people], part[people]))]
    for members in np.split(people, np.flatnonzero(np.diff(part[people])) + 1):
        count = -(-len(members) // most)
        cuts = np.searchsorted(
            lead[members], lead[members[np.arange(1, count) * len(members) // max(1, count)]]
        )
        yield from (np.sort(room) for room in np.split(members, cuts) if len(room) > 2)


def _compare(who: Array, terms: Terms) -> tuple[Floats, Array]:
    a, b = np.triu_indices(len(who), 1)
    fit, last_met = np.full((len(who), len(who)), np.nan), np.zeros((len(who), len(who)), np.int32)
    fit[a, b], last_met[a, b] = terms(who[a].astype(np.int32), who[b].astype(np.int32))
    fit[b, a], last_met[b, a] = fit[a, b], last_met[a, b]
    return fit, last_met
