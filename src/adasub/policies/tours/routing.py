"""Moves on one route, an array of places whose first and last stay put. Travel need not be symmetric."""

import numpy as np

from adasub.runtime.inputs import Array, Floats

LONGEST_MOVED = 3
"""The most stops in a row that are moved elsewhere at once."""


def length_of(legs: Floats, route: Array) -> float:
    return float(legs[route[:-1], route[1:]].sum())


def detours(legs: Floats, route: Array, items: Array) -> Floats:
    """What each item would add between each two neighbours, shape (len(route) - 1, len(items))."""
    before, after = route[:-1, None], route[1:, None]
    added: Floats = legs[before, items] + legs[items, after] - legs[before, after]
    return added


def savings(legs: Floats, route: Array) -> Floats:
    """What leaving out each stop would save."""
    before, stops, after = route[:-2], route[1:-1], route[2:]
    saved: Floats = legs[before, stops] + legs[stops, after] - legs[before, after]
    return saved


def inserted(route: Array, leg: int, items: Array | list[int]) -> Array:
    return np.concatenate([route[: leg + 1], items, route[leg + 1 :]])


def shortened(legs: Floats, route: Array) -> Array:
    """A route through the same stops that no reversal (2-opt) and no short move (Or-opt) improves."""
    while len(route) > 3:
        between = legs[route[:, None], route]
        noise = 1e-12 * between.max()
        better = _reversed(between, noise)
        better = _moved(between, noise) if better is None else better
        if better is None:
            break
        route = route[better]
    return route


def _reversed(between: Floats, noise: float) -> Array | None:
    """The order after the best reversal of the stops from leg i to leg j, if any helps."""
    forth, back = between.diagonal(1), between.diagonal(-1)
    turned = np.cumsum(back - forth)
    changes = between[:-1, :-1] + between[1:, 1:] - (forth + turned)[:, None] + (turned - back)
    changes = np.triu(changes, 2)
    i, j = divmod(int(changes.argmin()), len(forth))
    if changes[i, j] >= -noise:
        return None
    order = np.arange(len(between))
    order[i + 1 : j + 1] = order[j:i:-1]
    return order


def _moved(between: Floats, noise: float) -> Array | None:
    """The order after the best move of the fewest stops in a row to another leg, if any helps."""
    forth, order = between.diagonal(1), np.arange(len(between))
    for size in range(1, min(LONGEST_MOVED, len(between) - 3) + 1):
        saved = forth[:-size] + forth[size:] - between.diagonal(size + 1)
        changes = between[:-1, 1:-size].T + between[size:-1, 1:] - forth - saved[:, None]
        own = np.arange(len(saved))[:, None]
        changes[own, own + np.arange(size + 1)] = 0
        before, leg = divmod(int(changes.argmin()), len(forth))
        if changes[before, leg] < -noise:
            moved = order[before + 1 : before + 1 + size]
            return inserted(np.delete(order, moved), leg if leg < before else leg - size, moved)
    return None
