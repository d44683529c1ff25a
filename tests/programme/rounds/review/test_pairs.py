"""What the organiser reads of each pair."""

import pytest

from adasub.programme import Answers, NotFoundError
from tests.programme.support import csv, pairs, people

RULES = {
    "require": [{"above": "grade"}],
    "prefer": [{"wants": {"mentee": "needs"}, "has": {"mentor": "knows"}}],
}


@pytest.fixture
def scheme(start):
    mentors = people("mno", name=["Mo", "Nia", "Oz"], grade="553", knows=["Law", "Art", "Law"], cap=[1, 2, 1])
    mentees = people("xyz", name=["Xi", "Yu", "Zed"], grade="412", needs=["Law", "Tax", "Law"])
    programme = start(mentors, mentees, cap=1, kind="mentoring", rules=RULES)
    programme.preview()
    return programme


def test_each_pair_has_a_sentence_and_the_answers_behind_it(scheme):
    fitting, weak, _ = scheme.review.pairs().items
    assert (fitting.reason, fitting.weak) == ("Mo has what Xi wants, and Mo is the more senior.", False)
    assert fitting.answers == [Answers("knows", "Law", "needs", "Law"), Answers("grade", "5", "grade", "4")]
    assert (weak.reason, weak.weak) == (
        'They miss the preference on "needs", but Nia is the more senior.',
        True,
    )
    assert [pair.b for pair in scheme.review.pairs(offset=1, limit=1).items] == ["y"]


def test_the_moves_are_those_that_the_rules_allow(scheme):
    def made(person):
        moves = scheme.review.moves(person)
        return {move.person: pairs(filter(None, [move.pair, move.other])) for move in moves}

    assert (made("x"), made("z")) == ({"n": {"nx"}}, {"n": {"nz"}})
    assert made("y") == {"x": {"my", "nx"}, "z": {"oy", "nz"}}


def test_the_best_move_comes_first(start):
    programme = start(people("abcdef", likes="xyzxyz"), rules={"prefer": [{"same": "likes"}]})
    programme.preview()
    programme.swap("d", "e")
    best = programme.review.moves("e")[0]
    assert (best.person, pairs([best.pair, best.other])) == ("d", {"ad", "be"})


def test_a_chance_is_given_only_once_something_is_known(start):
    programme = start("abcdef", seat_everyone=True)
    programme.preview()
    assert [(pair.chance, pair.reason) for pair in programme.review.pairs().items] == [(None, "")] * 3
    first = programme.next().meetings[0]
    assert "%" not in " ".join(programme.explain(first.a, first.b))
    programme.record(first.id, yes_a=True, yes_b=False)
    programme.preview()
    for pair in programme.review.pairs().items:
        assert (pair.chance is not None) == bool({pair.a, pair.b} & {first.a, first.b})


def test_the_organisers_own_estimate_is_shown(start):
    programme = start("ab", pairs=csv("a,b,p", "a,b,0.4"), learn=False)
    programme.preview()
    assert programme.review.pairs().items[0].chance == pytest.approx(0.4)


def test_the_reasons_stay_after_publishing_and_an_erasure_takes_only_its_own(start):
    programme = start(people("abcd", team="xxyy"), rules={"prefer": [{"same": "team"}]})
    ticket = programme.preview().ticket
    previewed = programme.review.pairs().items
    programme.publish(ticket)
    assert all(pair.reason and pair.answers for pair in previewed)
    assert programme.review.pairs(round=1).items == previewed
    assert programme.review.pairs(round=1, offset=1, limit=1).items == previewed[1:]
    programme.erase(previewed[0].a)
    erased, other = programme.review.pairs(round=1).items
    assert (erased.reason, erased.answers, other) == ("", [], previewed[1])
    with pytest.raises(NotFoundError):
        programme.review.pairs(round=2)
