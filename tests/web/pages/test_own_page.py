"""A participant's page, and what it must never show."""

import pytest

from adasub.matching.rules import Rules
from adasub.programme import Programme
from tests.programme.support import contents, people
from tests.web.support import ANN, BO, CY, DI, Html, alert, link_of, on_both_databases, submit


def answer(client, link, **fields):
    return submit(client, link, f"{link}/answer", fields)


def test_it_says_whom_i_meet_and_where(programme, meeting, stranger):
    text = Html(stranger.get(link_of(programme, ANN))).text
    assert f"Your next meeting Round 1 Bo Baker Table {meeting.table}" in text
    assert not any(word in text for word in ("Cooper", "Dyer", "Evans", "@", "555-", "%"))


@on_both_databases
def test_a_contact_shows_only_once_both_say_yes(programme, meeting, stranger):
    ann, bo = link_of(programme, ANN), link_of(programme, BO)
    assert BO not in answer(stranger, ann, answer="yes", score="9").text
    assert ANN not in stranger.get(bo).text
    assert ANN in answer(stranger, bo, answer="yes").text
    assert BO in stranger.get(ann).text
    assert "This answer is closed" in stranger.get(bo).text
    assert stranger.post(f"{bo}/answer", data={"meeting": meeting.id, "answer": "no"}).status_code == 409
    stored = programme.meeting(ANN, BO)
    assert (stored.yes_a, stored.score_a, stored.yes_b, stored.score_b) == (True, 9, True, None)


@pytest.mark.parametrize("mine", [None, "yes", "no", "no-show"])
def test_nothing_but_a_mutual_yes_changes_a_byte_of_my_page(programme, meeting, stranger, mine):
    ann, bo = link_of(programme, ANN), link_of(programme, BO)
    if mine:
        answer(stranger, ann, answer=mine)
    before = stranger.get(ann).text
    programme.record(programme.meeting(CY, DI).id, good=True, score_a=10)
    for theirs, score in [(None, "3"), ("no", "0"), ("no-show", None), ("yes", "10")]:
        assert answer(stranger, bo, answer=theirs, score=score).status_code == 200
        assert (stranger.get(ann).text == before) == (not mine == theirs == "yes")


def test_a_partners_rating_stays_hidden_after_a_match(programme, meeting, stranger):
    programme.record(meeting.id, good=True)
    before = stranger.get(link_of(programme, ANN)).text
    programme.record(meeting.id, score_b=2)
    assert stranger.get(link_of(programme, ANN)).text == before


def test_an_id_that_is_an_address_does_not_stand_in_for_a_name(database, stranger):
    with Programme.create(database, people([ANN, BO]), cap=1) as programme:
        programme.next()
        page = stranger.get(link_of(programme, ANN))
    assert "Your partner" in page.text
    assert "bo@" not in page.text


def test_my_link_opens_no_meeting_of_anothers(database, programme, meeting, stranger):
    before, ann = contents(database), link_of(programme, ANN)
    theirs, absent = (
        answer(stranger, ann, answer="yes", meeting=str(n)) for n in (programme.meeting(CY, DI).id, 999)
    )
    assert theirs.status_code == absent.status_code == 404
    assert theirs.text == absent.text
    assert contents(database) == before
    answer(stranger, ann, answer="yes", person=BO, yes_b="yes", side="b")
    assert programme.meeting(ANN, BO).yes_b is None


def test_a_revoked_link_opens_nothing(database, programme, meeting, api, stranger):
    old = link_of(programme, ANN)
    new = api.post(f"/api/links/{ANN}").json()["url"]
    before = contents(database)
    for response in (
        stranger.get(old),
        stranger.post(f"{old}/answer", data={"meeting": meeting.id, "answer": "yes"}),
        stranger.post(f"{old}/answer"),
        stranger.post(f"{old}/state", data={"state": "left"}),
    ):
        assert response.status_code == 404
        assert alert(response) == "This link is not valid. Ask the organiser for a new one."
    assert contents(database) == before
    assert "Hello, Ann Archer" in Html(stranger.get(new)).text


def test_we_did_not_meet_gives_both_their_place_back(programme, meeting, stranger):
    page = answer(stranger, link_of(programme, ANN), answer="no-show", score="4")
    assert "You said that you didn't meet" in Html(page).text
    assert [programme.person(person)[0].used for person in (ANN, BO)] == [0, 0]


def test_pausing_resuming_and_leaving(programme, meeting, stranger):
    link = link_of(programme, ANN)
    for state in ("paused", "active", "left"):
        assert submit(stranger, link, f"{link}/state", {"state": state}).status_code == 200
        assert programme.person(ANN)[0].state == state
    assert "This meeting was cancelled" in stranger.get(link_of(programme, BO)).text
    refused = stranger.post(f"{link}/state", data={"state": "active"})
    assert (refused.status_code, alert(refused)) == (409, "You have left. To come back, ask the organiser.")


@pytest.mark.parametrize(
    ("fields", "named"),
    [
        ({}, "Choose an answer"),
        ({"answer": "maybe"}, '"answer"'),
        ({"score": "11"}, "score"),
        ({"score": "nan"}, '"Rating"'),
        ({"answer": "yes", "meeting": "x"}, '"meeting"'),
    ],
)
def test_a_bad_answer_is_refused_by_name(programme, meeting, stranger, fields, named):
    response = answer(stranger, link_of(programme, ANN), **fields)
    assert response.status_code == 422
    assert named in alert(response)
    assert programme.meeting(ANN, BO) == meeting


def test_saving_again_on_a_wide_scale_keeps_the_rating(database, stranger):
    with Programme.create(
        database, people("ab"), rules=Rules.parse(""), cap=1, scale=(900, 1400)
    ) as programme:
        programme.next()
        answer(stranger, link_of(programme, "a"), score="1234.5")
        assert answer(stranger, link_of(programme, "a"), answer="yes").status_code == 200
        assert programme.meeting("a", "b").score_a == 1234.5
