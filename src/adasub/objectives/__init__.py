"""What to maximise. Any objective works under any constraint."""

from typing import TYPE_CHECKING

from adasub.core.lazy import exports

if TYPE_CHECKING:
    from adasub.objectives.any_success import AnySuccess as AnySuccess
    from adasub.objectives.best_score import BestScore as BestScore
    from adasub.objectives.coverage import Coverage as Coverage
    from adasub.objectives.equivalence_classes import EquivalenceClasses as EquivalenceClasses
    from adasub.objectives.facility_location import FacilityLocation as FacilityLocation
    from adasub.objectives.feature_based import FeatureBased as FeatureBased
    from adasub.objectives.feedback import Feedback as Feedback
    from adasub.objectives.gaussian import LogDet as LogDet
    from adasub.objectives.gaussian import VarianceReduction as VarianceReduction
    from adasub.objectives.independent import Independent as Independent
    from adasub.objectives.influence import Influence as Influence
    from adasub.objectives.scenarios import Scenarios as Scenarios
    from adasub.objectives.version_space import VersionSpace as VersionSpace
else:
    __getattr__, __dir__, __all__ = exports(
        __name__,
        {
            "any_success": "AnySuccess",
            "best_score": "BestScore",
            "coverage": "Coverage",
            "equivalence_classes": "EquivalenceClasses",
            "facility_location": "FacilityLocation",
            "feature_based": "FeatureBased",
            "feedback": "Feedback",
            "gaussian": "LogDet VarianceReduction",
            "independent": "Independent",
            "influence": "Influence",
            "scenarios": "Scenarios",
            "version_space": "VersionSpace",
        },
    )
