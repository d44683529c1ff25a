"""Coverage: hire for the most skills that a budget buys, and then for every skill at little cost."""

import adasub
from adasub.constraints import Budget, Cardinality
from adasub.objectives import Coverage

skills = [{"sql", "python"}, {"design", "copy"}, {"sql", "law", "tax"}, {"python"}, {"copy", "law"}, {"tax"}]
fees = [3, 5, 9, 2, 3, 2]
objective = Coverage(skills)

result = adasub.select(adasub.Problem(objective, Budget(fees, limit=8)))
print(f"For at most 8, people {result.items} bring {result.value:.0f} of the 6 skills.")
print(f"Guarantee: {result.guarantee}")

anyone = adasub.Problem(objective, Cardinality(len(skills)))
team = adasub.select(anyone, policy=adasub.Greedy(costs=fees, target=6)).items
print(f"People {team} bring all 6, for {sum(fees[person] for person in team)}.")
