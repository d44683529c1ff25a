from .plan import MarketPlan as MarketPlan
from .plan import recommend as recommend
from .ranker import Ranker as Ranker
from .simulation import MarketSimulation as MarketSimulation
from .simulation import simulate as simulate
