"""The pages for mail, the calendar and signing up."""

import re

import pytest

from adasub.web import access
from tests.mailserver import link_in, text_of
from tests.programme.support import contents
from tests.web.support import ANN, BO, Html, alert, link_of, submit

SENDER, NEW = "chats@example.org", "new@example.org"


@pytest.fixture
def open_programme(programme):
    programme.configure(sender=SENDER, public_url="http://testserver", sign_up=True)
    return programme


def answered(page, **answers):
    """Form fields, found by the start of their labels."""
    labels = re.findall(r'<label for="(\w+)"><bdi>(.*?)<', page.text)
    labels += re.findall(r'class="other" name="(\w+)".*aria-label="(.*?):', page.text)
    return {name: answers[label.split()[0]] for name, label in labels if label.split()[0] in answers}


def sign_up(client, address, **changes):
    page = client.get("/sign-up")
    answers = {"First": "Nia", "Last": "<i>New</i>", "Team": "Legal", "City": "Leeds"} | changes
    return submit(client, page, "/sign-up", {"address": address} | answered(page, **answers))


def test_mail_is_turned_on_read_in_the_pages_and_written_to_a_folder(programme, organiser, tmp_path):
    assert "Mail is off" in Html(organiser.get("/mail")).text
    assert "not an e-mail address" in alert(submit(organiser, "/mail", "/mail/settings", {"sender": "me"}))
    submit(organiser, "/mail", "/mail/settings", {"sender": SENDER})
    programme.lock(ANN, BO)
    programme.next()
    assert "Delivered 5 messages" in Html(submit(organiser, "/mail", "/mail/send")).text
    assert len(list(tmp_path.glob("programme-mail/*.eml"))) == 5
    page = Html(organiser.get(f"/mail/messages/{programme.mail.messages(person=ANN).items[0].id}"))
    assert "You are booked to meet Bo Baker" in page.text
    assert f"http://testserver{link_of(programme, ANN)}" in [given.get("href") for _, given in page.tags]
    assert not any("style" in given for _, given in page.tags)
    assert "Put 4 messages" in Html(submit(organiser, "/mail", "/mail/matches")).text


def test_a_refusal_is_shown_and_can_be_tried_again(open_programme, organiser, mail_server):
    open_programme.next()
    mail_server.replies[ANN] = ["550 <b>No such user</b>"]
    assert "550 <b>No such user</b>" in Html(submit(organiser, "/mail", "/mail/send")).text
    assert "1 message was refused" in Html(organiser.get("/")).text
    submit(organiser, submit(organiser, "/mail", "/mail/retry"), "/mail/send")
    assert len(mail_server.to(ANN)) == 1


def test_wording_is_kept_through_a_preview_a_trial_and_a_refusal(open_programme, organiser, mail_server):
    path = "/mail/wording/reminder"
    page = submit(organiser, path, path, {"subject": "Well, {name}?", "action": "preview"})
    assert "Well, Sam Sample?" in Html(page).text
    page = submit(organiser, page, path, {"action": "try"})
    assert mail_server.to(SENDER)[0]["Subject"] == "Well, Sam Sample?"
    page = submit(organiser, page, path, {"body": "{age}", "action": "save"})
    assert (page.status_code, open_programme.mail.wording()[1].edited) == (422, False)
    submit(organiser, page, path, {"body": "{link}", "action": "save"})
    assert open_programme.mail.wording()[1].subject == "Well, {name}?"


def test_the_calendar_lists_the_rounds_to_come(programme, organiser):
    assert '"The first round" is blank' in alert(submit(organiser, "/calendar", "/calendar", {"every": "2w"}))
    chosen = {"every": "2w", "start": "2100-03-15T09:00", "time_zone": "europe/london"}
    text = Html(submit(organiser, "/calendar", "/calendar", chosen)).text
    assert "15 March 2100, 09:00 GMT" in text
    assert "29 March 2100, 09:00 BST" in text


def test_sign_up_is_closed_until_it_is_opened(programme, stranger):
    assert [stranger.get(path).status_code for path in ("/sign-up", "/confirm/x")] == [404, 404]
    assert stranger.post("/sign-up/link", data={"address": ANN}).status_code == 404
    programme.configure(own_answers=False)
    assert "/answers" not in stranger.get(link_of(programme, ANN)).text


def test_the_answer_is_the_same_whoever_has_signed_up(open_programme, stranger):
    assert not re.search("Archer|Sales|York|555-|@example", stranger.get("/sign-up").text)
    pages = [sign_up(stranger, address) for address in (ANN, NEW, *[NEW] * 3)]
    pages += [
        submit(stranger, "/sign-up/link", "/sign-up/link", {"address": a}) for a in (BO, "x@example.org")
    ]
    assert len({(page.status_code, page.url, page.text) for page in pages}) == 1


def test_opening_a_link_changes_nothing_and_posting_does(open_programme, stranger, mail_server, database):
    refused = sign_up(stranger, NEW, Team="")
    assert (alert(refused), "&lt;i&gt;New" in refused.text) == ('"Team" needs an answer.', True)
    sign_up(stranger, NEW)
    open_programme.mail.send()
    confirm, unsubscribe = (link_in(mail_server.to(NEW)[0], path) for path in ("/confirm/", "/unsubscribe/"))
    before = contents(database)
    assert {
        stranger.request(m, link).status_code for m in ("GET", "HEAD") for link in (confirm, unsubscribe)
    } == {200}
    assert contents(database) == before
    assert "Hello, Nia <i>New</i>" in Html(stranger.post(confirm)).text
    link = link_of(open_programme, NEW)
    page = stranger.get(f"{link}/answers")
    assert (
        "answers are saved" in submit(stranger, page, f"{link}/corrections", answered(page, Team="IT")).text
    )
    assert open_programme.person(NEW)[0].answers == {
        "Email address": NEW,
        "First name": "Nia",
        "Last name": "<i>New</i>",
        "Team": "IT",
        "City": "Leeds",
    }


@pytest.mark.parametrize(
    "body",
    [{"data": {"List-Unsubscribe": "One-Click"}}, {"files": {"List-Unsubscribe": (None, "One-Click")}}],
)
def test_one_click_unsubscribes_with_no_cookie_and_no_redirect(open_programme, stranger, mail_server, body):
    open_programme.sign_up.request_link(ANN)
    open_programme.mail.send()
    (message,) = mail_server.to(ANN)
    assert link_of(open_programme, ANN) in text_of(message)
    headers = {"Sec-Fetch-Site": "cross-site"}
    response = stranger.post(
        message["List-Unsubscribe"].strip("<>"), **body, headers=headers, follow_redirects=False
    )
    assert (response.status_code, "You are unsubscribed" in response.text) == (200, True)
    open_programme.lock(ANN, BO)
    open_programme.next()
    open_programme.mail.send()
    assert (len(mail_server.to(ANN)), len(mail_server.to(BO))) == (1, 1)


def test_the_form_has_limits_on_rate_and_size(open_programme, stranger, monkeypatch):
    monkeypatch.setattr(access, "MOST_REQUESTS", 2)
    assert sign_up(stranger, NEW, Team="x" * 20_000).status_code == 413
    assert [sign_up(stranger, f"{n}@example.org").status_code for n in range(3)] == [200, 200, 429]
    assert open_programme.sign_up.unconfirmed() == 2
