"""Machine diagnosis: which part of a pump to replace, by the cheapest run of tests."""

import adasub
from adasub.constraints import Cardinality
from adasub.objectives import EquivalenceClasses

costs = {"noise": 1, "temperature": 2, "pressure": 5, "oil": 20}
faults = [  # each test's result, the part to replace, and how often it has happened
    (["grinding", "hot", "normal", "metal"], "bearing", 30),
    (["quiet", "hot", "normal", "metal"], "bearing", 10),
    (["quiet", "normal", "low", "water"], "seal", 25),
    (["rattle", "normal", "low", "water"], "seal", 5),
    (["rattle", "normal", "low", "clean"], "impeller", 15),
    (["grinding", "normal", "low", "clean"], "impeller", 5),
    (["quiet", "hot", "low", "clean"], "motor", 10),
]
table, parts, counts = zip(*faults, strict=True)
objective = EquivalenceClasses(table, parts, prior=counts, costs=list(costs.values()))
problem = adasub.Problem(objective, Cardinality(len(costs)))

tests, pump = list(costs), table[6]
run = adasub.Run(problem)
while (test := run.ask()) is not None:
    run.tell(test, pump[test])
    chances = ", ".join(f"{part} {chance:.0%}" for part, chance in objective.diagnosis(run.observed).items())
    print(f"The {tests[test]} is {pump[test]}: {chances}")

spent = sum(costs[tests[test]] for test in run.items)
print(f"That cost {spent}, where every test would have cost {sum(costs.values())}.")
