"""An evening in Chromium that goes out of order, and every page at a phone's width."""

import re

import polars as pl
import pytest

from adasub.matching.rules import Rules
from adasub.programme import Programme
from tests.web.pages.test_browser import DESKTOP, PHONE, chromium, mounted  # noqa: F401
from tests.web.pages.test_stories import Visitor
from tests.web.support import TOKEN, turn_mail_on

pytestmark = pytest.mark.slow

DOUBLE_CLICK = "button => { button.click(); setTimeout(() => button.click(), 50); }"


def guests(count, long=""):
    numbers = range(count)
    return pl.DataFrame(
        {
            "Email": [f"guest{n}{long}@{long}example.org" for n in numbers],
            "Name": [f"Guest{n:02} Surname{long}" for n in numbers],
            "Gender": ["Woman" if n % 2 else "Man" for n in numbers],
            f"Team{long}": [f"Team{n % 3}{long}" for n in numbers],
        }
    )


def signed_in(browser, base, page="/", **options):
    host = Visitor(browser, base + page, base, **{"viewport": DESKTOP} | options)
    host.page.set_default_timeout(30_000)
    host.page.get_by_label("Token").fill(TOKEN)
    host.click("Sign in")
    return host


def refreshed(visitor, text):
    """Come back to a page, which then fetches itself."""
    visitor.page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")
    visitor.page.get_by_text(text).first.wait_for()


def test_an_evening_out_of_order(chromium, database, tmp_path):  # noqa: F811
    rules = Rules.parse('[[require]]\ndifferent = "Gender"')
    with (
        Programme.create(database, guests(29), rules=rules, kind="event") as programme,
        mounted(database, "/p/night") as base,
    ):
        host = signed_in(chromium, base, "/door")
        page = host.page
        assert page.url == f"{base}/door"
        host.click("Check out Guest28")
        assert "28 of 29 checked in" in host.text
        host.click("Plan the evening")
        page.get_by_label("Who stays seated").select_option("Gender=Woman")
        assert page.get_by_label("People at a table").input_value() == "2"
        host.click("Plan one round")
        assert (page.url, programme.settings().seated) == (f"{base}/plan", "Gender=Woman")
        host.click("Rota")
        page.get_by_label("Rounds").fill("12")
        page.get_by_role("button", name="Book the rota").evaluate(DOUBLE_CLICK)
        page.get_by_text("Booked 12 rounds.").wait_for()
        assert programme.summary().rounds == 12
        host.open(f"{base}/print/cards")
        assert page.locator(".sheets > li").count() == 28
        sheets = len(re.findall(rb"/Type\s*/Page\b", page.pdf(path=tmp_path / "cards.pdf", format="A4")))
        assert 1 <= sheets <= 5  # six cards a sheet, at least

        host.open(f"{base}/door/walk-in")
        for question, answer in [("Name", "Will Hart"), ("Gender", "Male")]:
            page.get_by_label(question).fill(answer)
        host.click("Add the walk-in")
        assert "Male" in page.get_by_role("alert").inner_text()
        assert page.get_by_label("Name").input_value() == "Will Hart"
        page.get_by_label("Gender").fill("Man")
        host.click("Add the walk-in")
        assert page.get_by_label("From round").input_value() == ""  # nobody has pressed Begin
        page.get_by_label("From round").select_option(label="3: round 2 is on")
        host.click("Replan")
        reprint = programme.event.evening().changed
        assert f"{len(reprint)} cards to reprint" in host.text
        host.click("Print changed cards")
        assert page.locator(".sheets > li").count() == len(reprint)
        host.click("Mark them as printed")
        assert "to reprint" not in host.text

        lines = programme.event.card("guest1@example.org").lines
        guest = Visitor(
            chromium, f"{base}/me/{programme.link('guest1@example.org').token}", base, viewport=PHONE
        )
        assert f"Now: round 2 of 12 Round 2 {lines[1].partner}" in guest.text
        answer = guest.page.locator(f"#meeting-{lines[1].meeting}")
        answer.get_by_role("radio", name="Yes").check()
        screens = [signed_in(chromium, base, "/room") for _ in range(2)]
        screens[1].page.route("**/room", lambda r: r.abort() if r.request.method == "GET" else r.continue_())
        for number in (3, 4):
            screens[0].click(f"Begin round {number}")
        screens[1].click("Begin round 3")
        assert screens[1].page.get_by_role("alert").is_visible()
        assert programme.event.evening().current == 4
        programme.event.begin(5)
        refreshed(screens[0], "Begin round 6")
        refreshed(guest, "Now: round 5 of 12")
        guest.picture(tmp_path / "guest.png")
        assert answer.get_by_role("radio", name="Yes").is_checked()
        with guest.page.expect_navigation():
            answer.get_by_role("button", name="Save my answer").click()

        (met,) = programme.meetings(round=2, person="guest1@example.org").items
        (partner,) = {met.a, met.b} - {"guest1@example.org"}
        programme.leave(partner)
        host.open(f"{base}/cards?id={partner}")
        assert page.locator(".line, .gap").count() == 12
        programme.resume(partner)
        page.locator(f"[name='answer.{met.id}'][value=yes]").check()
        host.click("Save and go to the next")
        assert "Every card is in" not in host.text
        assert "1 match awaits release" in host.text
        host.picture(tmp_path / "cards.png")
        guest.open(guest.page.url.partition("?")[0])
        assert partner not in guest.text
        assert "once the host has released the matches" in guest.text
        host.click("Release the matches")
        refreshed(guest, partner)
        assert "This answer is closed" in answer.inner_text()
        assert answer.get_by_role("button").count() == 0
        assert host.page.get_by_role("navigation").get_by_role("link", name="Feedback").is_visible()


def test_no_page_is_wider_than_a_phone(chromium, database, tmp_path):  # noqa: F811
    """`Visitor` measures each page that it opens."""
    long = "x" * 50
    rules = Rules.parse(f'[[require]]\ndifferent = "Gender"\n[[prefer]]\nsame = "Team{long}"')
    with (
        Programme.create(database, guests(7, long), rules=rules, kind="event", title=long * 2) as programme,
        mounted(database, "/p") as base,
    ):
        turn_mail_on(programme)
        programme.configure(public_url=base, sender=f"{long}@{long}.example.org")
        programme.event.rota(2)
        programme.event.begin(1)
        first, second, third = programme.round(1).meetings
        programme.record(first.id, good=True)
        programme.mail.release_matches()
        programme.own_state(programme.link(third.a).token, "left")
        programme.ban(first.a, second.b)
        programme.preview()
        host = signed_in(chromium, base, viewport=PHONE, timezone_id="Asia/Tokyo")
        unlinked = "/plan", "/calendar", "/blocks", "/sign-in", "/sign-up/sent", "/me/wrong", "/"
        queue = [base + path for path in (*unlinked, f"/me/{programme.link(first.a).token}")]
        seen = set()
        while queue:
            address = queue.pop()
            shape = re.sub(r"=[^&]*|(?<=/)\d+|(?<=wording/).*|#.*", "", address)
            if shape not in seen and not re.search("/download|/example$", address):
                seen.add(shape)
                host.open(address)
                host.page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
                assert host.page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"], address
                links = host.page.eval_on_selector_all("a", "all => all.map(a => a.href)")
                queue += [link for link in links if link.startswith(base)]
        assert len(seen) > 35
        host.open(f"{base}/calendar")
        assert host.page.get_by_label("Time zone").input_value() == "Asia/Tokyo"
