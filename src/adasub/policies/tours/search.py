"""A search for the routes that are worth most, under any objective: submodular orienteering.

Routes are filled greedily, by gain for added travel, and shortened whenever nothing more fits. A *trial*
takes out some stops, or forces a far one in, and fills up again with noise. This is ruin and recreate
(Schrimpf and others, 2000), with trials accepted as in simulated annealing. It has no ratio.
"""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from adasub.core.capabilities import gains_of
from adasub.core.constraint import Constraint, Intersection
from adasub.core.objective import Objective
from adasub.core.states import ConstraintState, ObjectiveState, commit_all, keep_allowed
from adasub.core.travel import Position, Travel
from adasub.policies.tours.routing import detours, inserted, length_of, savings, shortened
from adasub.runtime.inputs import Array, Flags

PATIENCE = 250
"""After so many trials with no improvement, the search starts again from one random stop."""


class Outset(NamedTuple):
    """Where a search begins: the items so far, the walkers' position, and the objective's state there."""

    items: list[int]
    position: Position
    new_state: Callable[[], ObjectiveState]
    free: Flags


class Itinerary(NamedTuple):
    routes: list[Array]
    items: list[int]  # the stops, and the start and the end if they are chosen
    value: float
    length: float

    def beats(self, other: "Itinerary", margin: float = 0.0) -> bool:
        if math.isclose(self.value, other.value, rel_tol=1e-12):
            return self.length < other.length or margin > 0
        return self.value + margin > other.value


class TourSearch:
    """Begins with the greedy routes. The result depends only on the seed and the calls made.

    Attributes:
        best: The best routes so far.
        stalled: The trials since those were found.
    """

    def __init__(
        self,
        objective: Objective,
        travel: Travel,
        constraint: Constraint | None,
        seed: int = 0,
        outset: Outset | None = None,
    ) -> None:
        self._objective, self._travel, self._rng = objective, travel, np.random.default_rng(seed)
        self._outset = outset or Outset([], travel.outset, objective.start, np.ones(objective.n, bool))
        parts = constraint.parts if isinstance(constraint, Intersection) else [constraint]
        others = [part for part in parts if part and part.engine_traits.travel is not travel]
        self._others = Intersection(*others) if others else None
        self._empty = self._routes_of([])
        self._budgets = np.full(len(self._empty), travel.budget * (1 + 5e-13))
        self._budgets[0] -= self._outset.position.used
        self._is_stop = ~np.isin(np.arange(objective.n), [travel.start, travel.end])
        self._worths = np.zeros(objective.n)  # each item's gain when it was last taken
        self.best = self._current = self._leader = self._filled(self._empty)
        useful = np.flatnonzero(self._outset.free & self._is_stop).astype(np.int32)
        useful = useful[gains_of(objective, self._outset.new_state(), useful) > 0]
        self._anchors = useful[self._cheapest(self._empty, useful).min(axis=0) < math.inf]
        self.stalled = self._since_leader = 0
        self._loss = 0.0  # what a trial that fails tends to lose

    def order(self) -> list[int]:
        """The best routes' items, in the order of visiting."""
        travel, chosen = self._travel, set(self.best.items)
        stops = [int(item) for route in self.best.routes for item in route[1:-1]]
        stops = [item for route in travel.split(stops, self._outset.position) for item in route[1:-1]]
        return [item for item in dict.fromkeys([travel.start, *stops, travel.end]) if item in chosen]

    def offer(self, order: Iterable[int]) -> None:
        """Go on from as much of this order as fits, if that is better."""
        found = self._filled(self._routes_of(item for item in order if self._outset.free[item]))
        if found.beats(self.best):
            self.best = self._current = self._leader = found

    def run(self, trials: int) -> None:
        for _ in range(trials):
            restart = self._since_leader >= PATIENCE
            found = self._trial(self._empty if restart else self._current.routes)
            self._loss += (max(self._current.value - found.value, 0) - self._loss) / 16
            if restart or found.beats(self._current, 0.2 * self._loss * self._rng.exponential()):
                self._current = found
            self.stalled += 1
            self._since_leader += 1
            if restart or found.beats(self._leader):
                self._leader, self._since_leader = found, 0
            if found.beats(self.best):
                self.best, self.stalled = found, 0

    def _routes_of(self, order: Iterable[int]) -> list[Array]:
        return list(map(np.array, self._travel.split(order, self._outset.position)))

    def _trial(self, routes: list[Array]) -> Itinerary:
        rng, stops = self._rng, np.concatenate([route[1:-1] for route in routes])
        barred = np.zeros(self._objective.n, bool)
        barred[self._to_drop(stops)] = True
        routes, anchor = [_without(route, barred) for route in routes], None
        if len(self._anchors) and (not len(stops) or rng.random() < 0.3):
            anchor = int(self._anchors[rng.integers(len(self._anchors))])
            routes = self._through(routes, anchor)
        barred &= rng.random() < 0.5
        # A charge for each stop favours gain over gain for travel, which pays where places are scarce too.
        charge = rng.random() ** 3 * self._budgets.sum() / (len(stops) + 1)
        return self._filled(routes, barred, charge, 0.6 * rng.random() ** 2, anchor)

    def _to_drop(self, stops: Array) -> Array:
        """Some stops at random, or in a row, or near each other."""
        rng = self._rng
        if not len(stops):
            return stops
        count = 1 + int(rng.random() ** 2 * min(len(stops), 4 + len(stops) // 3, 30))
        kind, at = rng.integers(3), rng.integers(len(stops))
        if kind == 0:
            return rng.permutation(stops)[:count]
        if kind == 1:
            return np.roll(stops, -at)[:count]
        return stops[np.argsort(self._travel.legs[stops[at], stops])[:count]]

    def _through(self, routes: list[Array], anchor: int) -> list[Array]:
        """Send a walker to this item, and drop its stops of least worth for their travel until it fits."""
        legs, walker = self._travel.legs, int(self._rng.integers(len(routes)))
        if any(anchor in route for route in routes):
            return routes
        route = routes[walker]
        route = inserted(route, int(detours(legs, route, np.array([anchor])).argmin()), [anchor])
        while length_of(legs, route) > self._budgets[walker]:
            if len(route) == 3:
                return routes
            stops = route[1:-1]
            dearness = savings(legs, route) / np.maximum(self._worths[stops], 1e-100)
            route = np.delete(route, 1 + np.where(stops == anchor, -np.inf, dearness).argmax())
        return [*routes[:walker], route, *routes[walker + 1 :]]

    def _filled(
        self,
        routes: list[Array],
        barred: Flags | None = None,
        charge: float = 0.0,
        noise: float = 0.0,
        anchor: int | None = None,
    ) -> Itinerary:
        """These routes, with all that greedy can add. The `barred` items get their turn last."""
        legs, state, limits = self._travel.legs, self._outset.new_state(), self._new_limits()
        stops = np.concatenate([route[1:-1] for route in routes]).astype(np.int32)
        stops = stops[np.argsort(stops != anchor, kind="stable")]
        stops = stops if limits is None else stops[: keep_allowed(limits, None, stops, True)]
        gains, free = np.empty(len(stops)), self._outset.free.copy()
        commit_all(state, stops, gains)
        self._worths[stops], free[stops] = gains, False
        routes = [_without(route, free) for route in routes]
        weights = 1 - noise * self._rng.random(len(free))
        charge = max(charge, 1e-12 * self._travel.budget, 1e-100)
        self._add(routes, state, limits, free if barred is None else free & ~barred, free, weights, charge)
        while True:
            routes = [shortened(legs, route) for route in routes]
            if not self._add(routes, state, limits, free, free, weights, charge):
                break
        lengths = np.array([length_of(legs, route) for route in routes])
        # Where a detour is a short cut, dropping a stop can lengthen a route.
        value = float(state.value()) if (lengths <= self._budgets * (1 + 4e-13)).all() else -math.inf
        return Itinerary(routes, np.flatnonzero(self._outset.free & ~free).tolist(), value, lengths.sum())

    def _add(
        self,
        routes: list[Array],
        state: ObjectiveState,
        limits: ConstraintState | None,
        among: Flags,
        free: Flags,
        weights: Array,
        charge: float,
    ) -> bool:
        """Insert items by gain for added travel while any fits and gains, and say whether any did."""
        items, any_added = np.flatnonzero(among).astype(np.int32), False
        added = self._cheapest(routes, items)
        while True:
            fitting = free[items] & (added.min(axis=0) < math.inf)
            if limits is not None:
                allowed = items[fitting]
                fitting &= np.isin(items, allowed[: keep_allowed(limits, None, allowed, False)], kind="table")
            items, added = items[fitting], added[:, fitting]
            if not len(items):
                return any_added
            gains = gains_of(self._objective, state, items)
            best = int((gains * weights[items] / (added.min(axis=0) + charge)).argmax())
            if gains[best] <= 0:
                return any_added
            item, walker, any_added = items[best : best + 1], int(added[:, best].argmin()), True
            commit_all(state, item, np.empty(1))
            if limits is not None:
                keep_allowed(limits, None, item, True)
            self._worths[item], free[item] = gains[best], False
            if self._is_stop[item[0]]:
                leg = int(detours(self._travel.legs, routes[walker], item).argmin())
                routes[walker] = inserted(routes[walker], leg, item)
                added[walker] = self._cheapest_for(walker, routes[walker], items)

    def _cheapest(self, routes: list[Array], items: Array) -> Array:
        return np.array([self._cheapest_for(walker, route, items) for walker, route in enumerate(routes)])

    def _cheapest_for(self, walker: int, route: Array, items: Array) -> Array:
        """The travel that each item would add to a route, or infinity where it does not fit."""
        legs = self._travel.legs
        added = np.maximum(detours(legs, route, items).min(axis=0), 0)
        added[added > self._budgets[walker] - length_of(legs, route)] = math.inf
        return np.where(self._is_stop[items], added, 0.0)

    def _new_limits(self) -> ConstraintState | None:
        if self._others is None:
            return None
        limits = self._others.start(self._objective.n)
        keep_allowed(limits, None, np.array(self._outset.items, np.int32), True)
        return limits


def _without(route: Array, dropped: Flags) -> Array:
    kept = ~dropped[route]
    kept[0] = kept[-1] = True
    remaining: Array = route[kept]
    return remaining
