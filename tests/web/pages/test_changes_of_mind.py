"""Coffee chats on phones, in Chromium, where the organiser and the colleagues change their minds."""

import re

import polars as pl
import pytest

from adasub.programme import Programme
from tests.web.pages.test_browser import PHONE, chromium, mounted  # noqa: F401
from tests.web.pages.test_on_the_night import DOUBLE_CLICK, guests, signed_in
from tests.web.pages.test_stories import Visitor

pytestmark = pytest.mark.slow


def test_chats_out_of_order(chromium, database, tmp_path):  # noqa: F811
    days = ["Monday"] * 4 + ["Friday"] * 2
    sheet = guests(6).with_columns(**{"When are you free?": pl.Series(days)})
    first, last = "guest0@example.org", "guest5@example.org"
    with Programme.create(database, sheet, kind="chats") as programme, mounted(database, "/p") as base:
        programme.configure(sender="host@example.org", public_url=base)
        programme.preview()
        host = signed_in(chromium, base, f"/plan/swap?id={last}", viewport=PHONE)
        host.page.get_by_label("Swap with", exact=True).fill(first)
        host.page.get_by_role("button", name="Swap", exact=True).evaluate(DOUBLE_CLICK)
        host.page.get_by_text("have changed places").wait_for()
        assert "No time can be suggested for 2 of 3 chats" in host.text
        host.click("Publish")
        assert "No time can be suggested for 2 of 3 chats" in host.text
        assert programme.meeting(first, "guest4@example.org").round == 1
        programme.mail.send(folder=tmp_path)
        host.click("Overview")
        host.click("Undo")
        assert "sends mail to 6 people" in host.text
        host.click("Keep it")

        timed = next(m for m in programme.round(1).meetings if {m.a, m.b}.isdisjoint((first, last)))
        guest = Visitor(chromium, f"{base}/me/{programme.link(timed.a).token}", base, viewport=PHONE)
        assert "Suggested time: Monday" in guest.text
        guest.page.get_by_role("radio", name="Good").check()
        guest.click("Save my answer")
        host.open(f"{base}/pair?a={timed.a}&b={timed.b}")
        host.click("Cancel this meeting")
        assert "One of the two had answered" in host.text

        letter = programme.mail.message(programme.mail.messages(person=last).items[0].id)[1]
        guest.open(re.search(r"\S+/unsubscribe/\S+", letter.text)[0])
        guest.click("Unsubscribe")
        guest.click("Ask for your link again")
        guest.page.get_by_label("The e-mail address").fill(last)
        guest.click("Mail me my link")
        programme.mail.send(folder=tmp_path)
        letter = programme.mail.message(programme.mail.messages().items[0].id)[1]
        guest.open(re.search(r"\S+/me/\S+", letter.text)[0])
        guest.click("Send me mail again")
        guest.page.get_by_text("Leave the programme").click()
        guest.click("Yes, leave")
        host.click("Overview")
        assert "Left by their own link: Guest05" in host.text

        host.open(f"{base}/mail/wording/reminder")
        host.page.get_by_label("Body").fill("Please answer.")
        host.click("Save")
        assert "This wording has no {link}" in host.text
