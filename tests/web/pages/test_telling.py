"""What the pages say, ask and offer, so that nobody is surprised or stranded."""

import csv
import io
import re

import pytest

from adasub.tables import Upload
from tests.web.support import (
    ANN,
    BO,
    CY,
    DI,
    SHEET,
    TOKEN,
    Html,
    link_of,
    sheet_file,
    submit,
    turn_mail_on,
)


def links(response):
    return [given["href"] for tag, given in Html(response).tags if tag == "a"]


@pytest.mark.parametrize(
    ("asked", "reached"),
    [
        ("/person?id=ann%40example.org", "/person?id=ann%40example.org"),
        ("//example.org/people", "/"),
        ("/\\example.org", "/"),
        ("https://example.org", "/"),
        ("/../people", "/"),
        ("/people\r\nX: y", "/"),
    ],
)
def test_a_sign_in_goes_on_only_to_a_page_of_ours(programme, stranger, asked, reached):
    response = stranger.post("/sign-in", data={"token": TOKEN, "then": asked}, follow_redirects=False)
    assert response.headers["location"] == reached


def test_a_sign_in_returns_to_the_page_even_after_a_wrong_token(programme, stranger):
    refused = submit(stranger, "/people?search=Bo", "/sign-in", {"token": "wrong"})
    assert submit(stranger, refused, "/sign-in", {"token": TOKEN}).url.raw_path == b"/people?search=Bo"


def test_the_lost_link_form_is_linked_wherever_it_works(programme, stranger):
    pages = "/", "/sign-in", "/me/wrong", "/sign-up", "/unsubscribe/wrong"
    assert not any("/sign-up/link" in links(stranger.get(page)) for page in pages)
    turn_mail_on(programme)
    programme.configure(sign_up=False)
    assert all("/sign-up/link" in links(stranger.get(page)) for page in pages)


def test_unsubscribing_is_no_dead_end(programme, meeting, stranger):
    turn_mail_on(programme)
    message = programme.mail.messages(person=ANN).items[0]
    page = re.search(r"/unsubscribe/\S+", programme.mail.message(message.id)[1].text)[0]
    token = programme.link(ANN).token
    stopped = submit(stranger, page, page, {"wanted": "no"})
    assert "/sign-up/link" in links(stopped)
    assert "No new meetings" in submit(stranger, stopped, page, {"break": "yes"}).text
    assert (programme.person(ANN)[0].state, programme.own_view(token).subscribed) == ("paused", False)
    own = link_of(programme, ANN)
    for button, wanted in [("Send me mail again", "yes"), ("Stop my mail", "no")]:
        assert button in stranger.get(own).text
        submit(stranger, own, f"{own}/mail", {"wanted": wanted})
        assert programme.own_view(token).subscribed == (wanted == "yes")


def test_an_unconfirmed_sign_up_is_erased_from_the_mail_page(programme, organiser):
    turn_mail_on(programme)
    answers = {"First name": "Flo", "Last name": "Fox", "Team": "IT", "City": "York"}
    programme.sign_up.request("flo@example.org", answers)
    submit(organiser, "/mail", "/person/erase", {"id": "flo@example.org", "sure": "yes"})
    assert programme.sign_up.unconfirmed() == 0


def test_my_answers_open_with_sign_up_closed(programme, stranger):
    own = link_of(programme, ANN)
    assert f"{own}/answers" in links(stranger.get(own))
    assert submit(stranger, f"{own}/answers", f"{own}/corrections").url.path == own


def test_my_page_has_the_suggested_time(programme, stranger, tmp_path):
    header, *rows = SHEET.splitlines()
    sheet = "\n".join([f"{header},When are you free?", *(f"{row},Tuesday 2-3pm" for row in rows)])
    programme.join(Upload("people.csv", sheet.encode()))
    programme.configure(kind="chats", sender="host@example.org")
    programme.lock(ANN, BO)
    programme.next()
    programme.mail.send(folder=tmp_path)
    assert re.search("Suggested time: Tuesday.*14:", Html(stranger.get(link_of(programme, ANN))).text)


def test_an_undo_that_sends_mail_is_confirmed(programme, meeting, organiser, tmp_path):
    turn_mail_on(programme)
    programme.next()
    programme.mail.send(folder=tmp_path)
    asked = submit(organiser, "/", "/undo")
    assert ("sends mail to 4 people" in Html(asked).text, programme.summary().rounds) == (True, 2)
    submit(organiser, asked, "/undo")
    assert programme.summary().rounds == 1


def test_wording_without_its_link_is_questioned(programme, organiser):
    page = "/mail/wording/reminder"
    asked = submit(organiser, page, page, {"body": "Please answer.", "action": "save"})
    assert "has no {link}" in asked.text
    assert not any(each.edited for each in programme.mail.wording())
    submit(organiser, asked, page, {"action": "save-unlinked"})
    assert [each.body for each in programme.mail.wording() if each.edited] == ["Please answer."]


def test_someone_silent_is_missing_though_their_partner_said_no(programme, meeting, organiser, api):
    programme.record(meeting.id, yes_a=False)
    programme.record(programme.meeting(CY, DI).id, yes_a=True, yes_b=True)
    for page in ("/feedback", f"/feedback?person={BO}"):
        assert "Bo Baker Missing" in Html(organiser.get(page)).text
    assert "Awaiting feedback1" in Html(organiser.get("/")).text
    assert [m["id"] for m in api.get("/api/unanswered").json()["items"]] == [meeting.id]
    assert api.get("/api/status").json()["unanswered"] == 1


def test_a_card_with_a_blank_is_not_in(programme, organiser):
    programme.configure(kind="event")
    programme.event.rota(2)
    held = [card for card in programme.event.cards() if card.lines[0].meeting]
    for round, done in [(0, False), (1, True)]:
        for card in held:
            programme.event.enter_card(card.person, {card.lines[round].meeting: "no"})
        assert ("Every card is in" in organiser.get("/cards").text) == done


def test_a_confirmed_chat_took_place_and_a_leaver_is_named(programme, meeting, organiser):
    programme.configure(lapse=True)
    programme.own_answer(programme.link(ANN).token, meeting.id, "yes")
    programme.next()
    programme.own_state(programme.link(DI).token, "left")
    assert "Bo BakerTook place" in Html(organiser.get("/rounds/1")).text.replace(" Took", "Took")
    assert "Left by their own link: Di Dyer." in Html(organiser.get("/")).text


def test_downloads_have_headings_in_words_and_the_feedback_sheet_reads_back(programme, meeting, organiser):
    offered = [link for link in links(organiser.get("/")) if "format=csv" in link]
    sheets = {link.partition("?")[0]: organiser.get(link).content.decode("utf-8-sig") for link in offered}
    assert len(sheets) == 7
    for text in sheets.values():
        assert all(re.fullmatch(r"[A-Z][\w' ]+( \[\w+])?", x) for x in next(csv.reader(io.StringIO(text))))
        assert "_" not in re.sub(r"\[\w+]", "", text.splitlines()[0])
    header, *rows = csv.reader(io.StringIO(sheets["/downloads/feedback"]))
    rows[0][header.index("Second person said yes [yes_b]")] = "no"
    filled = "\n".join(",".join(row) for row in [header, *rows])
    submit(organiser, "/feedback", "/uploads/feedback", files={"file": sheet_file(filled)})
    assert [(m.yes_a, m.yes_b) for m in programme.meetings().items] == [(None, False), (None, None)]


def test_the_rota_goes_on_saying_who_sits_out_all_night(organiser, programme):
    programme.event.rota(2)
    assert "1 person has no meeting in any round Eve Evans" in Html(organiser.get("/rota")).text
