"""Adaptive viral marketing: give out one free sample, see who takes the product up, and choose the next."""

import numpy as np

import adasub
from adasub.constraints import Cardinality
from adasub.objectives import Influence

# 20 circles of 10 friends. Word may sweep a circle or die at once, so it pays to see which.
circle = np.arange(200) // 10
objective = Influence(0.2 * (circle[:, None] == circle) / (1 + circle / 20))
problem = adasub.Problem(objective, Cardinality(6))

world = objective.sample(np.random.default_rng(1))  # stands in for the real campaign
run = adasub.Run(problem)
while (person := run.ask()) is not None:
    run.tell(person, world[person])
    print(f"A sample for person {person}, of circle {circle[person]}: {run.value:.0f} customers so far")

print(f"Guarantee: {run.guarantee}")
print(adasub.compare(problem, {"adaptive": adasub.Greedy(), "up front": adasub.Static()}, runs=50))
