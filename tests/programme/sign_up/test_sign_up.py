"""Signing up, confirming, correcting, and the limits."""

from datetime import datetime, timedelta

import polars as pl
import pytest

from adasub import InputError
from adasub.programme import ConflictError, NotFoundError
from adasub.programme.sign_up import sign_up
from tests.mailserver import link_in, text_of
from tests.programme.mailing import MAIL, A, sheet
from tests.programme.support import contents

NEW, NOW = "new@example.org", datetime.fromisoformat("2027-01-04T09:00Z")
ANSWERS = {"name": "Nia New", "team": "IT", "age": "30"}
RULES = {
    "require": [{"different": "team"}, {"block": "avoid"}],
    "prefer": [{"overlap": "topics"}, {"close": "age", "at_most": 9}],
}


@pytest.fixture
def programme(start):
    people = sheet(
        team=["IT", "IT", "IT", "Legal"],
        topics=["Chess, Di Dyer, Opera", "Chess, Di Dyer", "Chess, Di Dyer", None],
        avoid=["Zed"] * 4,
        age=["30"] * 4,
        notes=["for the organiser"] * 4,
    )
    return start(people, rules=RULES, sign_up=True, **MAIL)


def secret_for(programme, server, address=NEW):
    programme.mail.send()
    return link_in(server.to(address)[-1], "/confirm/").rpartition("/")[2]


def test_it_is_closed_until_it_is_opened(start):
    programme = start(sheet(), **MAIL)
    with pytest.raises(NotFoundError, match="not open"):
        programme.sign_up.request(NEW, {"name": "Nia"})
    assert programme.sign_up.own_forms(programme.link("a").token)[0].answers == {"name": "Ann Archer"}
    programme.configure(own_answers=False)
    with pytest.raises(ConflictError, match="Only the organiser"):
        programme.sign_up.own_forms(programme.link("a").token)


def test_the_form_has_the_columns_of_the_rules_and_offers_nothing_that_shows_a_person(programme):
    assert [(q.column, q.style, q.options, q.required) for q in programme.sign_up.form().questions] == [
        ("name", "line", [], True),
        ("team", "one", ["IT"], True),
        ("topics", "several", ["Chess"], False),
        ("avoid", "text", [], False),
        ("age", "number", [], False),
    ]


def test_an_address_takes_part_only_once_it_is_confirmed(programme, mail_server, database):
    programme.sign_up.request(NEW, ANSWERS)
    secret = secret_for(programme, mail_server)
    assert "Nia" not in str(mail_server.to(NEW)[0])
    before = contents(database)
    assert programme.sign_up.pending(secret).answers == ANSWERS
    assert (contents(database), programme.summary().people, programme.sign_up.unconfirmed()) == (before, 4, 1)
    token = programme.sign_up.confirm(secret)
    (person,) = programme.person(NEW)
    assert (person.name, person.contact, programme.link(NEW).token) == ("Nia New", NEW, token)
    assert (programme.last_change(), programme.sign_up.unconfirmed()) == (None, 0)
    programme.mail.send()
    assert token in text_of(mail_server.to(NEW)[1])
    with pytest.raises(NotFoundError, match="has been used"):
        programme.sign_up.confirm(secret)


def test_nobody_s_answers_can_be_overwritten(programme, mail_server):
    before = programme.person("a")
    programme.sign_up.request(A.upper(), ANSWERS)
    programme.sign_up.request(NEW, ANSWERS)
    first = secret_for(programme, mail_server)
    programme.sign_up.request(NEW, ANSWERS | {"name": "Impostor"})
    second = secret_for(programme, mail_server)
    programme.sign_up.confirm(first)
    with pytest.raises(ConflictError, match="nothing was changed"):
        programme.sign_up.confirm(second)
    assert (programme.person("a"), programme.person(NEW)[0].name) == (before, "Nia New")
    assert link_in(mail_server.to(A)[0]).endswith(programme.link("a").token)


def test_bad_answers_are_refused_in_a_participant_s_words(programme):
    for address, changes, cause in [
        ("new", {}, "not an e-mail address"),
        (NEW, {"team": " "}, '"team" needs an answer'),
        (NEW, {"age": "young"}, '^The answer to "age" was not understood. Give a number'),
        (NEW, {"topics": "x" * 1001}, "at most 1,000"),
        (NEW, {"id": "a"}, 'no question "id"'),
    ]:
        with pytest.raises(InputError, match=cause):
            programme.sign_up.request(address, ANSWERS | changes)
    assert programme.mail.messages().total == 0


def test_no_inbox_can_be_flooded(programme, monkeypatch):
    for day, total in ((0, 3), (2, 6), (4, 6), (8, 9)):
        for address in (NEW, "NEW@example.org", "n.e.w@example.org", "new+1@example.org", NEW):
            programme.sign_up.request(address, ANSWERS, now=NOW + timedelta(day))
        assert programme.mail.messages().total == total
    monkeypatch.setattr(sign_up, "MOST_IN_AN_HOUR", 2)
    later = NOW + timedelta(20)
    programme.sign_up.request_link(A, now=later)
    programme.sign_up.request_link("stranger@example.org", now=later)
    with pytest.raises(ConflictError, match="the limit"):
        programme.sign_up.request_link(A, now=later)
    assert programme.mail.messages().total == 10


def test_an_unconfirmed_sign_up_is_gone_after_a_week(programme, mail_server, database):
    programme.sign_up.request(NEW, ANSWERS, now=NOW)
    secret = secret_for(programme, mail_server)
    with pytest.raises(NotFoundError, match="over a week old"):
        programme.sign_up.confirm(secret, now=NOW + timedelta(7))
    programme.calendar.tick(NOW + timedelta(7))
    assert NEW not in str(contents(database))


def test_erasure_takes_the_sign_up_too(programme, mail_server, database):
    programme.sign_up.request(NEW, ANSWERS)
    secret = secret_for(programme, mail_server)
    programme.sign_up.confirm(secret)
    programme.mail.subscribe(secret, False)
    programme.erase(NEW)
    assert not any(contents(database)[f"adasub_{name}"] for name in ("outbox", "sign_ups", "unsubscribed"))


def test_people_correct_only_what_they_were_asked_and_undo_does_not_lose_it(programme):
    programme.join(sheet("a", team=["Sales"], avoid=["Zed"], topics=["Go"], age=["30"]))
    token = programme.link("a").token
    assert "notes" not in programme.sign_up.own_forms(token)[0].answers
    programme.sign_up.correct(token, {"team": "Legal", "avoid": ""})
    answers = programme.person("a")[0].answers
    assert (answers["team"], answers["notes"], "avoid" in answers) == ("Legal", "for the organiser", False)
    for column in ("notes", "email"):
        with pytest.raises(InputError, match="no question"):
            programme.sign_up.correct(token, {column: NEW})
    with pytest.raises(ConflictError, match="cannot be undone"):
        programme.undo()


def test_a_correction_cannot_send_mail_to_another_address(start):
    people = pl.DataFrame({"id": ["a"], "name": ["Ann"], "phone": ["555-0101"], "email": [A]})
    programme = start(people, rules={"columns": {"contact": ["phone", "email"]}}, sign_up=True, **MAIL)
    with pytest.raises(InputError, match="cannot be changed here"):
        programme.sign_up.correct(programme.link("a").token, {"phone": NEW})
    assert programme.person("a")[0].contact == f"555-0101, {A}"


def test_a_mentor_can_also_sign_up_as_a_mentee_and_stays_one_person(start, mail_server):
    programme = start(sheet("a"), sheet("b"), sign_up=True, **MAIL)
    programme.sign_up.request(A, {"name": "Ann Archer"}, role="mentee")
    token = programme.sign_up.confirm(secret_for(programme, mail_server, A))
    assert ([p.role for p in programme.person("a")], token) == (
        ["mentor", "mentee"],
        programme.link("a").token,
    )


def test_consent_is_asked_for_and_a_status_is_given(start, mail_server):
    rules = {"keep": [{"column": "status", "is": ["Approved"]}, {"column": "agree", "is": ["Yes"]}]}
    programme = start(sheet("a", status=["Approved"], agree=["Yes"]), rules=rules, sign_up=True, **MAIL)
    with pytest.raises(InputError, match="would not take part"):
        programme.sign_up.request(NEW, {"name": "Nia", "agree": "No"})
    programme.sign_up.request(NEW, {"name": "Nia", "agree": "Yes"})
    programme.sign_up.confirm(secret_for(programme, mail_server))
    assert len(programme.next().meetings) == 1
