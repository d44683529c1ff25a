import numpy as np
import polars as pl


def market(people=60, each=12, seed=0, answered=0.25):
    """Pairs, answers and people, of whom a tenth have left."""
    rng = np.random.default_rng(seed)
    ends = np.column_stack([np.arange(people).repeat(each), rng.integers(people, size=people * each)])
    a, b = np.unique(np.sort(ends[ends[:, 0] != ends[:, 1]]), axis=0).T
    p = (rng.beta(2, 3, (2, len(a))) * rng.uniform(0.3, 1, people)[[b, a]]).round(4)
    pairs = pl.DataFrame({"a": a, "b": b, "p_a": p[0], "p_b": p[1]})
    showings = directed(pairs).filter(rng.random(2 * len(a)) < answered)
    answers = showings.select("viewer", "shown", yes=pl.Series(rng.random(len(showings)) < 0.6))
    sheet = {
        "id": np.arange(people),
        "active": rng.uniform(0.2, 1, people).round(2),
        "slots": rng.integers(6, size=people),
        "starts": rng.random(people) < 0.8,
        "weight": rng.choice([0.5, 1, 2], people),
    }
    return pairs, answers, pl.DataFrame(sheet).filter(rng.random(people) < 0.9)


def directed(pairs):
    return pl.concat(
        [pairs.select(viewer="a", shown="b", p="p_a"), pairs.select(viewer="b", shown="a", p="p_b")]
    )


def pairs_of(*rows):
    return pl.DataFrame(rows, ["a", "b", "p_a", "p_b"], orient="row")


def answers_of(*rows):
    return pl.DataFrame(rows, ["viewer", "shown", "yes"], orient="row")


def slate(plan, viewer):
    return plan.slates.filter(viewer=viewer)["shown"].to_list()
