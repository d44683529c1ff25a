"""Seating people who are few enough for every two of them to be compared."""

import numpy as np

from adasub.matching.planner.groups.search import LINKS, TableAssignment, anneal
from adasub.matching.planner.standing import novelty
from adasub.runtime.inputs import Array, Flags, Floats

LARGEST = 8
_APART = 12.0  # how far each aim outweighs the next in a step of the search
_TEMPERATURES = 8  # in a stage
_SWEEPS = 1200  # that are worth spending on one try
_MOST_TRIES = 12


def largest_table(size: int) -> int:
    return min(size + 1, LARGEST)


def size_penalties(size: int) -> Floats:
    """How ill each size of table suits. Even tables beat uneven ones, and pairs are last."""
    costs = (np.arange(largest_table(size) + 1.0) - size) ** 2
    costs[:2] = 0
    costs[2] += 2 * (size > 2)
    return costs


class Room:
    """People numbered from 0. A seating gives each a table's number, and one who sits out has their own.

    Args:
        fit: For each two, as a square. NaN where they may not meet.
        last_met: Likewise, the round of their last meeting, or 0.
        priority: Each person's claim to a seat.
        locked: A seating of only those who are locked together.
        shown: A seating to keep to, if any.
        size: The people wanted at a table.
    """

    def __init__(
        self, fit: Floats, last_met: Array, priority: Array, locked: Array, shown: Array | None, size: int
    ) -> None:
        self._size, self._priority, self._locked = size, priority, locked
        self._reviewed = shown is not None
        allowed = ~np.isnan(fit)
        self._tied = (~allowed).astype(np.int8)
        self._tied[_together(locked)] = -1
        np.fill_diagonal(self._tied, 0)
        partners = allowed.sum(axis=1)
        self._lists = np.append(0, partners.cumsum()), np.nonzero(allowed)[1].astype(np.int32)

        # Each aim is a cost for each two at a table, and weighs more than those before it.
        values = fit[allowed] if allowed.any() else np.zeros(1)
        self._aims = [np.where(allowed, (values.min() - fit) / (np.ptp(values) or 1), 0)]
        self._cost, self._stages = self._aims[0].copy(), [(0.2, 0.005)]
        # A larger table uses up partners sooner, so it is for those who have the most to spare.
        self._squeezed = _APART * (1 - partners / max(1, partners.max()))
        weight = _APART**2
        merits = novelty(np.where(allowed, last_met, 0).ravel())
        if merits:
            new, age = (merit.reshape(fit.shape) for merit in merits)
            weight = self._add(np.where(new, 0, age.max() - age), weight)
            weight = self._add(~new, weight)
        self._size_weight = weight
        weight *= _APART * size
        self._turn_weight = weight
        weight *= _APART * (1 + priority.max())
        self._shrunk = np.zeros(largest_table(size) + 1)
        if shown is not None:
            self._changes = np.where(_together(shown), -1, 1) * allowed
            self._cost += weight * self._changes
            self._review_stage = (weight, weight / 8)
            weight *= _APART * size
            sizes = np.bincount(shown)
            self._shrunk[2 : sizes[sizes > 1].min(initial=size)] = weight
            weight *= _APART
        self._seat_weight = weight

    def best(self, start: Array, sweeps: int, rng_state: Array) -> Array:
        """The best seating found in about so many sweeps, which is no worse than `start`."""
        tries = int(np.clip(sweeps // _SWEEPS, 1, _MOST_TRIES))
        each = max(1, min(sweeps // tries, _SWEEPS) // (_TEMPERATURES * (len(self._stages) + 2)))
        found = [start]
        for _ in range(tries):
            if self._reviewed or self._size == 2:
                found.append(self._search(start, each, rng_state))
            if len(found) == 1 or tries > 1:
                found.append(self._search(self._locked, each, rng_state, pack=True))
            if self._reviewed or _alone(found[-1]).any():
                found.append(self._search(min(found, key=self.faults), each, rng_state, perturb=True))
        return min(found, key=self.faults)

    def faults(self, table: Array) -> tuple[float, ...]:
        """What is wrong with a seating, gravest first."""
        alone, sizes = _alone(table), np.bincount(table)
        shared = np.nonzero(np.triu(_together(table), 1))
        fit, *repeats = (round(float(aim[shared].sum()), 9) for aim in self._aims)
        return (
            alone.sum(),
            (self._shrunk[sizes] > 0).sum(),
            self._changes[shared].sum() if self._reviewed else 0,
            self._priority[alone].sum(),
            size_penalties(self._size)[sizes].sum(),
            *reversed(repeats),
            fit + self._squeezed[sizes[table] > self._size].sum(),
        )

    def _add(self, aim: Array, weight: float) -> float:
        """Add an aim in whole numbers, and return the weight of the next."""
        most = max(1, int(aim.max()))
        self._aims.append(aim)
        self._cost += weight * aim
        self._stages.append((weight * most / 2, weight / 10))
        return weight * most * _APART

    def _search(
        self, table: Array, sweeps: int, rng_state: Array, pack: bool = False, perturb: bool = False
    ) -> Array:
        """Cool each aim in turn. `pack` first fills tables, and `perturb` at first heeds only seats."""
        table = np.unique(table, return_inverse=True)[1]
        people, size = len(table), self._size
        filled, order = np.bincount(table, minlength=people), np.argsort(table, kind="stable")
        members = np.zeros((people, LARGEST + LINKS), np.int64)
        members[table[order], np.arange(people) - (filled.cumsum() - filled)[table[order]]] = order
        alone = self._seat_weight + self._turn_weight * self._priority
        journal = np.empty((LARGEST, 2), np.int64)
        room = TableAssignment(
            self._cost,
            self._tied,
            *self._lists,
            alone,
            self._squeezed,
            size,
            table,
            members,
            filled,
            journal,
            rng_state,
        )
        by_size = self._size_weight * size_penalties(size) + self._shrunk
        stages = [(self._size_weight / 2, self._size_weight / 10), *self._stages]
        if pack:
            # Under this cost a small table gains by giving way to a larger.
            sizes = np.arange(len(by_size))
            unit = 4 * self._seat_weight
            packing = unit * np.where(sizes > size, 2 * size, sizes * (size - sizes) / size)
            _cool(room._replace(alone=alone + packing[1]), packing, sweeps, unit / 3, unit / (10 * size))
        if self._reviewed and (pack or perturb):
            stages.append(self._review_stage)
        if perturb:
            stages.append((self._seat_weight / 5, self._seat_weight / 200))
        for hot, cold in sorted(stages, reverse=True):
            _cool(room, by_size, sweeps, hot, cold)
        return table


def _cool(room: TableAssignment, by_size: Floats, sweeps: int, hot: float, cold: float) -> None:
    for step in range(_TEMPERATURES):
        anneal(room, by_size, sweeps, float(hot * (cold / hot) ** (step / (_TEMPERATURES - 1))))


def _together(table: Array) -> Flags:
    return np.asarray(table[:, None] == table)


def _alone(table: Array) -> Flags:
    return np.asarray(np.bincount(table)[table] == 1)
