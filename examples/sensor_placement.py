"""Adaptive sensor placement: switch a sensor on, see whether it works, and only then place the next."""

import numpy as np
from scipy.spatial.distance import cdist

import adasub
from adasub.constraints import Cardinality
from adasub.objectives import FacilityLocation

# 60 sites watch 400 places, less well with distance. Four sensors in ten turn out to be dead.
rng = np.random.default_rng(0)
sites, places = rng.random((60, 2)), rng.random((400, 2))
objective = FacilityLocation(np.exp(-3 * cdist(sites, places)), weights=1 / 400, failure=0.4)
problem = adasub.Problem(objective, Cardinality(6))

works = objective.sample(rng)  # stands in for the field
run = adasub.Run(problem)
while (site := run.ask()) is not None:
    run.tell(site, works[site])
    print(f"Site {site} {'works' if works[site] else 'is dead'}: the value is {run.value:.3f}")

print(f"Guarantee: {run.guarantee}")
print(adasub.compare(problem, {"adaptive": adasub.Greedy(), "up front": adasub.Static()}, runs=200))
