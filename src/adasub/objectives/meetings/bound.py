"""A linear programme that no adaptive match-making policy can beat.

Let x[e] be the chance that pair e meets. For each person v and level, let z[v, e, t] be the chance that
e is v's t-th meeting and v has not yet reached the level. Outcomes are independent, so that meeting
reaches it with the pair's own chance r, and any policy obeys:

    sum over e of z[v, e, t]  <=  1 - sum over e and s < t of r[e] z[v, e, s]    (price: mu[v, t])
    sum over t of z[v, e, t]  <=  x[e]  <=  1
    sum over v's pairs of x[e]  <=  cap[v]                                       (price: nu[v])

Its value is the sum of r z, weighted by what each level pays. Any non-negative prices give a bound in
closed form, so what is reported never rests on a solver's tolerance. HiGHS finds the best prices for a
small programme. For a large one, L-BFGS descends a smoothed form of the closed form.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, linprog, minimize

from adasub.core.results import Bound
from adasub.runtime.compiled import compiled, inline, kernel
from adasub.runtime.inputs import Flags, Floats, Ints
from adasub.runtime.progress import task

MOST_EXACT = 30_000
"""The most z for HiGHS."""

MOST_SLOTS = 12
"""A person's later meetings share their last slot, which limits only the chance of reaching the level."""

_EFFORT = 2e9  # z visited in one descent
_TEMPERATURES = (0.03, 0.01, 0.003, 0.001, 0.0003)


@kernel
class _DualProblem(NamedTuple):
    ends: Ints
    reach: Floats  # by pair, side and level
    pay: Floats  # by person and level
    caps: Floats
    slots: Ints
    shared: Flags  # the person's last slot stands for several meetings


def meeting_bound(
    ends: Ints, reach_of: Callable[[Ints], Floats], weights: Floats, steps: Floats, caps: Ints
) -> Bound:
    pairs = np.flatnonzero((caps[ends] > 0).all(axis=1)).astype(np.int32)
    ends, levels = ends[pairs], steps > 0
    pay = np.outer(weights, steps[levels])
    if not len(pairs) or not pay.any():
        return Bound(0.0, 0.0, "nobody can gain from a meeting")
    most, unit = np.minimum(caps, np.bincount(ends.ravel(), minlength=len(caps))), pay.max()
    reach = np.ascontiguousarray(reach_of(pairs)[..., levels])
    slots = np.minimum(most, MOST_SLOTS).astype(np.int32)
    problem = _DualProblem(ends, reach, pay / unit, most.astype(float), slots, most > MOST_SLOTS)
    size = int(slots[ends].sum()) * reach.shape[2]
    prices = _solve(problem) if size <= MOST_EXACT else None
    if prices is not None:
        value, how = _dual(problem, prices, 0.0)[0], "solved by HiGHS"
    else:
        value, how = _descend(problem, size), "bounded through its dual"
    return Bound(float(value * unit), 0.0, f"a linear programme over each person's meetings in turn, {how}")


def _shape(problem: _DualProblem) -> tuple[int, int, int]:
    """The shape of mu. A vector of prices is mu, flattened, and then nu."""
    return len(problem.pay), problem.pay.shape[1], int(problem.slots.max())


def _solve(problem: _DualProblem) -> Floats | None:
    ends, reach, pay, caps, slots, shared = problem
    people, levels, width = _shape(problem)
    exists = np.arange(width) < slots[ends][..., None, None]
    pair, side, level, slot = np.nonzero(exists & (reach[..., None] > 0))
    person, chance, z = ends[pair, side], reach[pair, side, level], len(ends) + np.arange(len(pair))
    first_slot, first_cap = (person * levels + level) * width, people * levels * width
    first_link, links = first_cap + people, np.arange(reach.size)
    earlier, later = np.nonzero((np.arange(width) > slot[:, None]) & (np.arange(width) < slots[person, None]))
    entries = [
        (first_slot + slot, z, np.where(shared[person] & (slot == width - 1), chance, 1)),
        (first_slot[earlier] + later, z[earlier], chance[earlier]),
        (first_cap + ends.ravel(), np.arange(ends.size) // 2, np.ones(ends.size)),
        (first_link + (pair * 2 + side) * levels + level, z, np.ones(len(z))),
        (first_link + links, links // (2 * levels), -np.ones(reach.size)),
    ]
    rows, columns, values = map(np.concatenate, zip(*entries, strict=True))
    limits = np.concatenate([np.ones(first_cap), caps, np.zeros(reach.size)])
    costs = np.append(np.zeros(len(ends)), -chance * pay[person, level])
    matrix = sparse.csr_array((values, (rows, columns)), shape=(len(limits), len(costs)))
    bounds = np.column_stack([np.zeros(len(costs)), np.append(np.ones(len(ends)), np.full(len(z), np.inf))])
    found = linprog(costs, A_ub=matrix, b_ub=limits, bounds=bounds, method="highs-ipm")
    return np.maximum(-found.ineqlin.marginals[:first_link], 0) if found.success else None


def _descend(problem: _DualProblem, size: int) -> float:
    steps = int(np.clip(_EFFORT / size / len(_TEMPERATURES), 4, 100))
    prices = np.zeros(math.prod(_shape(problem)) + len(problem.pay))
    best, typical = _dual(problem, prices, 0.0)[0], problem.reach.mean() * problem.pay.mean()
    with task("Bounding", len(_TEMPERATURES)) as report:
        for done, temperature in enumerate(_TEMPERATURES if typical else (), 1):
            prices = minimize(
                lambda x, scaled=temperature * typical: _dual(problem, x, scaled),
                prices,
                jac=True,
                method="L-BFGS-B",
                bounds=Bounds(0, np.inf),
                options={"maxiter": steps, "maxfun": 2 * steps, "maxcor": 6},
            ).x
            best = min(best, _dual(problem, np.maximum(prices, 0), 0.0)[0])
            report(done)
    return best


def _dual(problem: _DualProblem, prices: Floats, temperature: float) -> tuple[float, Floats]:
    """The bound at these prices and its gradient, with each maximum softened by `temperature`."""
    people, _, width = shape = _shape(problem)
    exists = np.arange(width) < problem.slots[:, None, None]
    mu, nu = prices[:-people].reshape(shape) * exists, prices[-people:].copy()
    # Using a slot earns r * rate - fee: the level's pay less the later slots' prices, less its own price.
    rate, fee = problem.pay[..., None] - (mu.sum(axis=2, keepdims=True) - mu.cumsum(axis=2)), mu.copy()
    rate[problem.shared, :, -1] -= mu[problem.shared, :, -1]
    fee[problem.shared, :, -1] = 0
    used, reached, met = np.zeros(shape), np.zeros(shape), np.zeros(people)
    profit = _sweep(problem, rate, fee, nu, float(temperature), np.empty((2, *shape[1:])), used, reached, met)
    used[problem.shared, :, -1] = reached[problem.shared, :, -1]
    slack = (1 - used - (reached.cumsum(axis=2) - reached)) * exists
    return float(mu.sum() + nu @ problem.caps + profit), np.append(slack, problem.caps - met)


@compiled
def _sweep(
    problem: _DualProblem,
    rate: Floats,
    fee: Floats,
    nu: Floats,
    temperature: float,
    shares: Floats,
    used: Floats,
    reached: Floats,
    met: Floats,
) -> float:
    """Sum each pair's profit at these prices, and add up the z, r z and x that earn it."""
    total = 0.0
    for pair in range(len(problem.ends)):
        profit = 0.0
        for side in range(2):
            v = problem.ends[pair, side]
            profit -= nu[v]
            for level in range(rate.shape[1]):
                chance, earnings = problem.reach[pair, side, level], shares[side, level]
                for slot in range(problem.slots[v]):
                    earnings[slot] = chance * rate[v, level, slot] - fee[v, level, slot]
                profit += _soft_best(earnings, problem.slots[v], temperature)
        if profit <= -20 * temperature:
            continue
        tail = math.exp(-abs(profit) / temperature) if temperature else 0.0
        total += max(profit, 0.0) + temperature * math.log1p(tail)
        x = (1 if profit > 0 else tail) / (1 + tail)
        for side in range(2):
            v = problem.ends[pair, side]
            met[v] += x
            for level in range(rate.shape[1]):
                for slot in range(problem.slots[v]):
                    z = x * shares[side, level, slot]
                    used[v, level, slot] += z
                    reached[v, level, slot] += z * problem.reach[pair, side, level]
    return total


@inline
def _soft_best(earnings: Floats, count: int, temperature: float) -> float:
    """The soft maximum of 0 and the earnings, which it replaces with their shares of it."""
    best = 0.0
    for slot in range(count):
        best = max(best, earnings[slot])
    if not temperature:
        return best
    total = math.exp(-best / temperature) if best < 20 * temperature else 0.0
    for slot in range(count):
        behind = best - earnings[slot]
        earnings[slot] = math.exp(-behind / temperature) if behind < 20 * temperature else 0.0
        total += earnings[slot]
    for slot in range(count):
        earnings[slot] /= total
    return best + temperature * math.log(total)
