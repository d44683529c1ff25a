"""The items that some walkers can visit."""

import logging
from collections import deque
from collections.abc import Collection, Mapping, Set
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from adasub.constraints.budget import Budget
from adasub.core.constraint import Constraint
from adasub.core.objective import Objective
from adasub.core.traits import ConstraintTraits
from adasub.core.travel import Position, Travel
from adasub.policies.tours.routing import detours, inserted, shortened
from adasub.policies.tours.search import TourSearch
from adasub.runtime.errors import InputError
from adasub.runtime.inputs import (
    Array,
    Floats,
    Ints,
    frozen,
    indices,
    item_number,
    number,
    numeric,
    whole,
    within,
)
from adasub.runtime.wording import counted

SMALL = 13
"""Every set of a tour with up to so many items is judged exactly."""

FEW = 10
"""So is every set of up to so many stops."""

TRIALS = 400
"""For any other set, routes are sought in so many trials."""


class Tour(Constraint):
    """The items that some walkers can visit, each within a budget for travel.

    Greedy plans whole routes under it, by gain for added travel and a short search, and lists the items in
    the order of visiting. With feedback it plans anew from each stop, so that the items asked for can be
    walked as they come. The walkers then set out one after another. A heuristic route has no ratio.

    To decide whether a set can be visited is the travelling salesman's problem. The answer is exact for up
    to 10 stops. For more, a yes is always right, and a no means that a search found no routes.

    Args:
        travel: The time or distance from each item to each other, shape (n, n), by the quickest way. It
            need not be symmetric. Infinity says that there is no way, and the diagonal is ignored.
        budget: The most that each walker may travel, give or take a part in 10^12 for rounding.
        start: The item where every walker sets out. It can be chosen at no cost, as can the end.
        end: The item where they must finish. By default they return.
        robots: How many walkers there are.

    >>> street = Tour([[0, 1, 2, 6], [1, 0, 1, 5], [2, 1, 0, 4], [6, 5, 4, 0]], budget=4)
    >>> street.routes([1, 2]), street.is_independent([3])
    ([[0, 1, 2, 0]], False)
    """

    def __init__(
        self, travel: ArrayLike, budget: float, start: int = 0, end: int | None = None, robots: int = 1
    ) -> None:
        if hasattr(travel, "tocsr"):
            raise InputError(
                "travel must be dense: for a graph, give scipy.sparse.csgraph.shortest_path of it"
            )
        given = numeric(travel, "travel", (2,))
        if given.shape[0] != given.shape[1]:
            raise InputError(f"travel must be square, from item to item, but its shape is {given.shape}")
        within(given, "travel", 0, np.inf, "0 or more, or infinity where there is no way")
        self.n, self.budget, self.robots = len(given), number(budget, "budget", 0), whole(robots, "robots", 1)
        start = item_number(start, len(given))
        end = start if end is None else item_number(end, len(given))
        self.travel = np.array(given, np.float64)
        np.fill_diagonal(self.travel, 0)
        if frozen(self.travel)[start, end] > self.budget * (1 + 1e-12):
            raise InputError(
                f"the budget of {self.budget:g} does not reach from item {start} to item {end}, "
                f"which takes {self.travel[start, end]:g}"
            )
        legs = frozen(np.minimum(self.travel, 2 * self.budget or 1))
        self._travel = Travel(legs, self.budget, start, end, self.robots)
        self.engine_traits = ConstraintTraits(travel=self._travel)
        self._relaxed = Budget(_least_shares(self._travel), self.robots * self.budget * (1 + 1e-9))
        self._recent: deque[list[int]] = deque(maxlen=64)  # orders that are known to fit
        _note_short_cuts(self._travel)

    def routes(self, items: Collection[int]) -> list[list[int]]:
        """Each walker's way through these items, from the start to the end.

        If they can be walked in the order given, as a result's can, that order is kept.

        Raises:
            InputError: No routes within the budget were found.
        """
        order = self._order(items)
        if order is None:
            walkers = counted(self.robots, "walker")
            raise InputError(
                f"no routes were found on which {walkers} can visit these items within the budget"
            )
        return self._travel.split(order, self._travel.outset)

    def is_independent(self, items: Collection[int]) -> bool:
        return self._order(items) is not None

    def start(self, n: int) -> "_Visits":
        visits = _Visits(self._travel, self._every_order if n <= SMALL else None)
        self._recent.append(visits.order)
        return visits

    def most_items(self, n: int) -> int:
        return self._relaxed.most_items(n)

    def heaviest_weight(self, weights: Floats) -> float:
        return self._relaxed.heaviest_weight(weights)

    @cached_property
    def _every_order(self) -> dict[frozenset[int], list[int]]:
        return _all_orders(self._travel, list(filter(self._travel.is_stop, range(len(self.travel)))))

    def _order(self, items: Collection[int]) -> list[int] | None:
        """An order in which these items' stops can be walked, by the cheapest means that finds one."""
        travel, given = self._travel, indices(list(items), "items", len(self.travel)).tolist()
        stops = list(filter(travel.is_stop, dict.fromkeys(given)))
        if (not stops or not isinstance(items, Set)) and travel.walk(stops):
            self._recent.append(stops)
            return stops
        wanted = frozenset(stops)
        if len(self.travel) <= SMALL:
            return self._every_order.get(wanted)
        if len(stops) <= FEW:
            return _all_orders(travel, stops).get(wanted)
        for known in [*filter(wanted.issubset, reversed(self._recent.copy())), stops]:
            if travel.walk(order := [item for item in known if item in wanted]):
                return order
        return self._searched(stops) if self._relaxed.is_independent(stops) else None

    def _searched(self, stops: list[int]) -> list[int] | None:
        visits = _Visits(self._travel, None)
        for item in stops:  # as a policy that plans no routes would have built them
            if visits.allows(item):
                visits.add(item)
        if len(visits.order) == len(stops):
            return visits.order
        search = TourSearch(_Wanted(len(self.travel), stops), self._travel, None)
        for _ in range(TRIALS):
            if len(order := search.order()) == len(stops):
                return order
            search.run(1)
        return None


class _Visits:
    """An order that can be walked. An item joins it at the end if it can, or else where it fits."""

    def __init__(self, travel: Travel, every_order: Mapping[frozenset[int], list[int]] | None) -> None:
        self._travel, self._every_order = travel, every_order
        self.order: list[int] = []
        self._position = travel.outset
        self._short: list[Array] | None = None

    def allows(self, item: int) -> bool:
        return bool(self._travel.step(self._position, item) or self._rearranged(item))

    def add(self, item: int) -> None:
        if position := self._travel.step(self._position, item):
            self.order += [item] * self._travel.is_stop(item)
        else:
            self.order[:] = self._rearranged(item) or self.order
            position = self._travel.walk(self.order)
        self._position, self._short = position or self._position, None

    def _rearranged(self, item: int) -> list[int] | None:
        travel = self._travel
        if self._every_order is not None:
            return self._every_order.get(frozenset([*self.order, item]))
        if self._short is None:
            routes = travel.split(self.order, travel.outset)
            self._short = [shortened(travel.legs, np.array(route)) for route in routes]
        for walker, route in enumerate(self._short):
            routes_now = self._short.copy()
            leg = int(detours(travel.legs, route, np.array([item])).argmin())
            routes_now[walker] = inserted(route, leg, [item])
            if travel.walk(order := [stop for each in routes_now for stop in each[1:-1].tolist()]):
                return order
        return None


class _Wanted(Objective):
    """How many of some items are chosen."""

    def __init__(self, n: int, items: list[int]) -> None:
        self.n, self._marks = n, np.isin(np.arange(n), items).astype(np.float64)

    def value(self, observed: Mapping[int, Any]) -> float:
        return float(self._marks[list(observed)].sum())

    def gains_of(self, state: object, items: Ints) -> Floats:
        return self._marks[items]


def _all_orders(travel: Travel, stops: list[int]) -> dict[frozenset[int], list[int]]:
    """The best order for each set of these stops that has one, by Held and Karp's dynamic programme."""
    orders: dict[frozenset[int], list[int]] = {}
    layer: list[tuple[Position, list[int]]] = [(travel.outset, [])]
    while layer:
        layer.sort(key=lambda way: (way[0].walker, way[0].used + travel.legs[way[0].at, travel.end]))
        following: dict[tuple[frozenset[int], int], tuple[Position, list[int]]] = {}
        for position, order in layer:
            visited = frozenset(order)
            orders.setdefault(visited, order)
            for item in stops:
                step = None if item in visited else travel.step(position, item)
                if step and ((visited, item) not in following or step < following[visited, item][0]):
                    following[visited, item] = step, [*order, item]
        layer = list(following.values())
    return orders


def _least_shares(travel: Travel) -> Floats:
    """What each stop adds to any route at least: half of its shortest way in and of its shortest way out."""
    others = travel.legs + np.diag(np.full(len(travel.legs), 2 * travel.budget))
    shares: Floats = (others.min(axis=0) + others.min(axis=1)) / 2
    shares[[travel.start, travel.end]] = 0
    return shares


def _note_short_cuts(travel: Travel) -> None:
    home = travel.legs[:, travel.end]
    by_another = (travel.legs + home).min(axis=1)
    if (excess := (home - by_another) * (by_another < travel.budget)).max() > 0.05 * travel.budget:
        logging.getLogger("adasub").warning(
            "The way from item %d to the end is quicker by another item, so good routes may be missed. "
            "Give the quickest ways, as scipy.sparse.csgraph.shortest_path finds them.",
            excess.argmax(),
        )
