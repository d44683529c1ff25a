"""What to maximise. Any objective works under any constraint."""

from typing import TYPE_CHECKING

from adasub.core.lazy import exports

if TYPE_CHECKING:
    from adasub.objectives.any_success import AnySuccess as AnySuccess
    from adasub.objectives.best_score import BestScore as BestScore
    from adasub.objectives.feedback import Feedback as Feedback
    from adasub.objectives.independent import Independent as Independent
    from adasub.objectives.scenarios import Scenarios as Scenarios
else:
    __getattr__, __dir__, __all__ = exports(
        __name__,
        {
            "any_success": "AnySuccess",
            "best_score": "BestScore",
            "feedback": "Feedback",
            "independent": "Independent",
            "scenarios": "Scenarios",
        },
    )
