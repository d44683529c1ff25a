"""Decide what to try next when each try reveals something, returns diminish and rules limit the mix."""

from typing import TYPE_CHECKING

from adasub.core.lazy import exports

if TYPE_CHECKING:
    from adasub import constraints as constraints
    from adasub import matching as matching
    from adasub import objectives as objectives
    from adasub import testing as testing
    from adasub.analysis.bound import upper_bound as upper_bound
    from adasub.analysis.check import check as check
    from adasub.analysis.optimal import Optimal as Optimal
    from adasub.analysis.optimal import optimal_value as optimal_value
    from adasub.analysis.plots import plot as plot
    from adasub.analysis.selector import Selector as Selector
    from adasub.analysis.simulation import compare as compare
    from adasub.analysis.simulation import simulate as simulate
    from adasub.analysis.tree import decision_tree as decision_tree
    from adasub.analysis.tree import expected_value as expected_value
    from adasub.core.baselines import Random as Random
    from adasub.core.baselines import Static as Static
    from adasub.core.compiled import kernel as kernel
    from adasub.core.constraint import Constraint as Constraint
    from adasub.core.errors import InputError as InputError
    from adasub.core.greedy import Greedy as Greedy
    from adasub.core.objective import Objective as Objective
    from adasub.core.policy import Policy as Policy
    from adasub.core.problem import Problem as Problem
    from adasub.core.progress import progress as progress
    from adasub.core.replay import replay as replay
    from adasub.core.replay import select as select
    from adasub.core.results import Bound as Bound
    from adasub.core.results import Guarantee as Guarantee
    from adasub.core.results import Result as Result
    from adasub.core.run import Run as Run
    from adasub.core.stochastic import StochasticGreedy as StochasticGreedy
else:
    __getattr__, __dir__, __all__ = exports(
        __name__,
        {
            "analysis.bound": "upper_bound",
            "analysis.check": "check",
            "analysis.optimal": "Optimal optimal_value",
            "analysis.plots": "plot",
            "analysis.selector": "Selector",
            "analysis.simulation": "compare simulate",
            "analysis.tree": "decision_tree expected_value",
            "core.baselines": "Random Static",
            "core.compiled": "kernel",
            "core.constraint": "Constraint",
            "core.errors": "InputError",
            "core.greedy": "Greedy",
            "core.objective": "Objective",
            "core.policy": "Policy",
            "core.problem": "Problem",
            "core.progress": "progress",
            "core.replay": "replay select",
            "core.results": "Bound Guarantee Result",
            "core.run": "Run",
            "core.stochastic": "StochasticGreedy",
            "constraints": "constraints",
            "objectives": "objectives",
            "matching": "matching",
            "testing": "testing",
        },
    )
