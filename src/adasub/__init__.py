"""Decide what to try next when each try reveals something, returns diminish and rules limit the mix."""

from typing import TYPE_CHECKING

from adasub.core.lazy import exports

if TYPE_CHECKING:
    from adasub import constraints as constraints
    from adasub import matching as matching
    from adasub import objectives as objectives
    from adasub.core.baselines import Random as Random
    from adasub.core.baselines import Static as Static
    from adasub.core.compiled import kernel as kernel
    from adasub.core.constraint import Constraint as Constraint
    from adasub.core.errors import InputError as InputError
    from adasub.core.greedy import Greedy as Greedy
    from adasub.core.objective import Objective as Objective
    from adasub.core.policy import Policy as Policy
    from adasub.core.problem import Problem as Problem
    from adasub.core.replay import replay as replay
    from adasub.core.replay import select as select
    from adasub.core.results import Bound as Bound
    from adasub.core.results import Guarantee as Guarantee
    from adasub.core.results import Result as Result
    from adasub.core.run import Run as Run
else:
    __getattr__, __dir__, __all__ = exports(
        __name__,
        {
            "core.baselines": "Random Static",
            "core.compiled": "kernel",
            "core.constraint": "Constraint",
            "core.errors": "InputError",
            "core.greedy": "Greedy",
            "core.objective": "Objective",
            "core.policy": "Policy",
            "core.problem": "Problem",
            "core.replay": "replay select",
            "core.results": "Bound Guarantee Result",
            "core.run": "Run",
            "constraints": "constraints",
            "objectives": "objectives",
            "matching": "matching",
        },
    )
