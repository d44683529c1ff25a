"""Active learning: find a linear classifier by asking for few labels."""

import numpy as np

import adasub
from adasub.constraints import Cardinality
from adasub.objectives import VersionSpace

rng = np.random.default_rng(0)
points = np.column_stack([rng.normal(size=(300, 2)), np.ones(300)])
classifiers = rng.normal(size=(2000, 3))
labels = classifiers @ points.T > 0  # a row for each hypothesis, and a column for each point
truth = labels[7]

objective = VersionSpace(labels)
run = adasub.Run(adasub.Problem(objective, Cardinality(300)))
while (point := run.ask()) is not None:
    run.tell(point, truth[point])
    left = np.count_nonzero(objective.posterior(run.observed))
    print(f"Point {point} is {truth[point]}, which leaves {left} of the classifiers")

found = labels[objective.posterior(run.observed).argmax()]
print(f"With {len(run.items)} labels, {np.mean(found == truth):.0%} of all 300 points are right.")
