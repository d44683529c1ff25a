"""A market's day on a cluster."""

from distributed import Client

from adasub.cluster.connection import Tasks
from adasub.market.options import Attention, MarketOptions
from adasub.market.plan import MarketPlan, recommend_on
from adasub.tables.read import Source


def recommend(
    client: Client,
    pairs: Source,
    answers: Source | None = None,
    people: Source | None = None,
    slots: int = 4,
    days: int = 7,
    repeat: float = 0.25,
    attention: Attention = None,
    learn: bool = True,
) -> MarketPlan:
    """Do as `adasub.market.recommend` does, with the same slates and prices, on the client's workers.

    Each worker reads its own parts of `pairs` and `answers`, and no process holds all the pairs.
    """
    options = MarketOptions(slots, days, repeat, attention, learn)
    return recommend_on(Tasks(client), pairs, answers, people, options)
