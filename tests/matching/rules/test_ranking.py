"""Ranked choices by name."""

import numpy as np
import polars as pl
import pytest

from adasub.matching.rules import Pool, Rules, draft_rules

NAMES = ["Ana Reed", "Ben Moss", "Inês Vale", "Dan Frost", "Dan Okoro"]
MENTORS = pl.DataFrame({"email": [f"m{n}@example.org" for n in range(5)], "name": NAMES})


def pool_of(columns, part="prefer", **cells):
    size = len(next(iter(cells.values())))
    mentees = pl.DataFrame({"id": [f"e{n}" for n in range(size)], **cells})
    return Pool(Rules.from_dict({part: [{"ranked": {"mentee": columns}}]}), MENTORS, mentees)


def order_of(pool, mentee=5):
    """The mentors whom a mentee prefers to the least liked, the best first."""
    chances = pool.prior(np.arange(5), np.full(5, mentee))[:, 1]
    assert len(set(chances[chances > chances.min()])) == (chances > chances.min()).sum()
    return [int(n) for n in np.argsort(-chances) if chances[n] > chances.min()]


@pytest.mark.parametrize(
    ("cell", "order"),
    [
        ("Dan Frost, Ana Reed, Ben Moss", [3, 0, 1]),
        ("Ben Moss;Ana Reed;", [1, 0]),
        ("1. ines vale 2. Dan Frost 3) Ana Reed", [2, 3, 0]),
        ("1st: Ben Moss\n2nd: Ana Reed", [1, 0]),
        ("Frost, Dan; Reed, Ana", [3, 0]),
        ("Okoro, Dan; Frost, Dan", [4, 3]),
        ("m3@example.org, Ben Moss and M0@example.org", [3, 1, 0]),
        ("Ben Moss (we met once) > Ana Reed", [1, 0]),
        ("Dan Okoro, then Ben Moss or Ana Reed", [4, 1, 0]),
        ("Ben, Anna Reed, Ines Vale", [1, 0, 2]),
        ("Ana Reed, Ben Moss, Ana Reed", [0, 1]),
        ("Dan, Ben Moss", [1]),
        ("No preference", []),
    ],
)
def test_a_list_counts_in_its_order(cell, order):
    assert order_of(pool_of("choices", choices=[cell])) == order


def test_columns_count_in_the_order_that_the_rule_gives():
    pool = pool_of(["first", "second"], second=["Ana Reed", "Ben Moss"], first=["Frost, Dan", None])
    assert (order_of(pool, 5), order_of(pool, 6)) == ([3, 0], [1])
    assert [reason.sentence for reason in pool.reasons([0, 1], [5, 5])] == [
        "Ana Reed is e0's second choice.",
        "Ben Moss is not among e0's choices.",
    ]


def test_an_unclear_choice_is_pointed_out_and_keeps_its_place():
    pool = pool_of("choices", choices=["Dan; Zed Young; Ben; Ana Reed", "Any"])
    assert pool.reasons([0], [5])[0].sentence == "Ana Reed is e0's fourth choice."
    several, nobody, guessed = pool.doubts()
    assert '"Dan", which may mean "Dan Frost", "Dan Okoro"' in several
    assert '"Zed Young", which fits nobody' in nobody
    assert '"Ben", which is taken to mean "Ben Moss"' in guessed


def test_as_a_requirement_it_binds_only_those_who_chose():
    pairs = pool_of("choices", "require", choices=["Ben Moss, Ana Reed", None]).eligible()
    assert (pairs.a[pairs.b == 5].tolist(), pairs.a[pairs.b == 6].tolist()) == ([0, 1], [0, 1, 2, 3, 4])


def test_as_a_requirement_it_prefers_the_earlier_choices_and_adds_no_feature():
    pool = pool_of("choices", "require", choices=["Dan Frost, Ana Reed, Ben Moss"])
    assert order_of(pool) == [3, 0, 1]
    pairs = pool.eligible()
    assert pairs.a[np.argsort(-pairs.p[:, 1])].tolist() == [3, 0, 1]
    assert pairs.features.shape == pool.features(pairs.a, pairs.b).shape == (3, 2, 0)


def test_a_large_pools_candidates_have_the_choices():
    mentors = pl.DataFrame({"id": [f"m{n}" for n in range(300)]})
    mentees = pl.DataFrame({"id": [f"e{n}" for n in range(300)], "choice": [f"m{n}" for n in range(300)]})
    pool = Pool(Rules.from_dict({"prefer": [{"ranked": {"mentee": "choice"}}]}), mentors, mentees)
    pairs = pool.eligible(candidates=5)
    assert (pairs.b - pairs.a == 300).sum() == 300


def test_a_draft_finds_the_choices():
    mentees = pl.DataFrame(
        {
            "id": ["e0", "e1"],
            "Second choice of mentor": ["Ana Reed", None],
            "First choice of mentor": ["Ben Moss", "Ana Reed"],
            "Who would you rather not have?": ["Dan Frost", "Dan Frost"],
        }
    )
    draft = draft_rules(MENTORS, mentees)
    assert '# ranked = { mentee = ["First choice of mentor", "Second choice of mentor"] }' in draft
