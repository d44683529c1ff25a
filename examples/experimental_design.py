"""Experimental design: choose the five doses at which to measure a smooth, unknown response."""

import numpy as np

import adasub
from adasub.constraints import Cardinality
from adasub.objectives import LogDet, VarianceReduction

doses = np.linspace(0, 10, 101)
kernel = np.exp(-((doses[:, None] - doses) ** 2) / 8)

designs = {
    "Most information": LogDet(kernel, noise=0.1),
    "Least error at doses up to 5": VarianceReduction(kernel, noise=0.1, weights=doses <= 5),
}
for aim, objective in designs.items():
    result = adasub.select(adasub.Problem(objective, Cardinality(5)))
    print(f"{aim}: {np.sort(doses[result.items]).round(1)}. Guarantee: {result.guarantee}")
