"""Match-making in rounds: the planner, and the models that it learns. See docs/matching.md."""

from typing import TYPE_CHECKING

from adasub.core.lazy import exports

if TYPE_CHECKING:
    from adasub.matching.effects import Effects as Effects
    from adasub.matching.event import Event as Event
    from adasub.matching.planner import Planner as Planner
    from adasub.matching.population import fit_effects as fit_effects
    from adasub.matching.prior import fit_prior as fit_prior
else:
    __getattr__, __dir__, __all__ = exports(
        __name__,
        {
            "effects": "Effects",
            "event": "Event",
            "planner": "Planner",
            "population": "fit_effects",
            "prior": "fit_prior",
        },
    )
