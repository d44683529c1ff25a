"""A dating night and half a year of coffee chats, in Chromium, from their forms' exports."""

import re
from collections import defaultdict
from itertools import pairwise
from pathlib import Path

import polars as pl
import pytest

from adasub.programme import Programme
from tests.web.pages.test_browser import DESKTOP, PHONE, Keyboard, chromium  # noqa: F401
from tests.web.support import TOKEN, serving

pytestmark = pytest.mark.slow

SHEETS = Path(__file__).parents[3] / "examples/sheets"


class Visitor(Keyboard):
    """Someone with a mouse too, whose pages are checked in the same way, and kept as pictures."""

    def click(self, name):
        with self.page.expect_navigation():
            self.page.get_by_role("button", name=name).or_(
                self.page.get_by_role("link", name=name)
            ).first.click()
        self._check()

    def picture(self, path):
        self.page.screenshot(path=path, full_page=True)

    def start(self, kind, sheet, title, folder):
        self.page.get_by_label("Token").fill(TOKEN)
        self.click("Sign in")
        self.page.get_by_role("radio", name=kind).check()
        self.page.get_by_label("Sign-up sheet").set_input_files(SHEETS / sheet)
        self.picture(folder / "start.png")
        self.click("Upload")
        self.page.get_by_label("Title").fill(title)
        self.click("Start the programme")


def test_a_dating_night(chromium, database, tmp_path):  # noqa: F811
    with serving(database) as server:
        host = Visitor(chromium, server.url, server.url, viewport=DESKTOP)
        page = host.page
        host.start("An event", "dating.csv", "Dating night", tmp_path)
        while page.get_by_role("button", name="Add: ").count():
            host.click("Add: ")
        host.click("Go to the door")
        host.click("Check in everyone")
        for name in ("Tess Silva", "Connor Reid", "Omar Kim"):
            host.click(f"Check out {name}")
        host.click("Plan the evening")
        page.get_by_label("Who stays seated").select_option("I am a...=Woman")
        host.click("Book the rota")
        host.click("Print cards")
        page.pdf(path=tmp_path / "cards.pdf", format="A4")
        assert page.locator(".sheets > li").count() == 22
        host.open(f"{server.url}/room")
        host.click("Begin round 1")
        host.click("Begin round 2")
        page.get_by_role("timer").filter(has_text="4:5").wait_for()
        host.picture(tmp_path / "room.png")

        with Programme(database) as programme:
            early = [m for m in programme.meetings().items if m.round <= 2]
        host.open(f"{server.url}/door")
        page.get_by_label("Find a name").fill("omar")
        with page.expect_navigation():
            page.keyboard.press("Enter")
        host.click("Add a walk-in")
        for question, answer in [("full name", "Will Hart"), ("How old", "33"), ("I am a", "Man")]:
            page.get_by_label(question).fill(answer)
        page.get_by_role("checkbox", name="Women").check()
        host.click("Add the walk-in")
        assert "Here, but not in it: Omar Kim, Will Hart." in host.text
        host.picture(tmp_path / "door.png")
        host.click("Replan")
        assert "Replanned from round 3" in host.text
        host.picture(tmp_path / "rota.png")
        host.click("Print the plan")
        page.pdf(path=tmp_path / "plan.pdf", format="A4")
        assert host.text.count("Sitting out:") == 8

        host.open(f"{server.url}/cards")
        host.picture(tmp_path / "cards.png")
        while rows := page.locator(".line small").all_inner_texts():
            page.wait_for_function("() => document.activeElement.type == 'radio'")
            page.keyboard.type("".join("y" if row.startswith("Round 3,") else "n" for row in rows))
            with page.expect_navigation():
                page.keyboard.press("Enter")
        with page.expect_download() as download:
            page.get_by_role("link", name="Download everyone's matches").click()
        download.value.save_as(tmp_path / "matches.xlsx")

    sheet = pl.read_csv(SHEETS / "dating.csv")
    women = set(sheet.filter(pl.col("I am a...") == "Woman")["Email Address"])
    with Programme(database) as programme:
        held, homes = programme.meetings().items, {c.person: c.home for c in programme.event.cards()}
        told = programme.export("matches-by-person")
    assert [(m.id, m.table) for m in held if m.round <= 2] == [(m.id, m.table) for m in early]
    assert all(m.table in [homes[x] for x in {m.a, m.b} & women] for m in held if {m.a, m.b} & women)
    assert not [m for m in held if {m.a, m.b} == {"grace@example.org", "tom@example.org"}]
    assert not [m for m in held if {m.a, m.b} & {"tess@example.org", "connor@example.org"}]
    assert set(told.filter(count=1)["id"]) == {x for m in held if m.round == 3 for x in (m.a, m.b)}
    assert len(told) == 24


def test_coffee_chats(chromium, database, tmp_path):  # noqa: F811
    with serving(database) as server:
        host = Visitor(chromium, server.url, server.url, viewport=DESKTOP)
        page = host.page
        host.start("Chats that go on", "coffee.csv", "Coffee chats", tmp_path)
        for column in ("Which team", "chatting about", "Which time zone"):
            host.click(re.compile(f"Add: .*{column}"))
        host.click("Edit requirement 2")
        page.locator("[name=part][value=prefer]").check()
        host.click("Save")
        with Programme(database) as programme:
            link = f"{server.url}/me/{programme.link('ben1@acme.example').token}"
            ben = Visitor(chromium, link, server.url, viewport=PHONE)
            for number in range(1, 27):
                if 6 < number < 26:  # these are all alike, and quicker without a browser
                    programme.next()
                    continue
                page.goto(f"{server.url}/plan")
                for name in ("Preview the next round", f"Publish round {number}"):
                    with page.expect_navigation():
                        page.get_by_role("button", name=name).click()
                if number == 2:
                    host.picture(tmp_path / "round.png")
                    ben.open(link)
                    ben.picture(tmp_path / "own.png")
                    chat = programme.meetings(round=2, person="ben1@acme.example").items[0]
                    assert ({chat.a, chat.b} - {"ben1@acme.example"}).pop() in ben.text.partition("Earlier")[
                        0
                    ]
                    assert "Table" not in ben.text
                    ben.page.get_by_label("Back on").fill("2199-01-01")
                    ben.click("Pause my chats")
                    assert "until 2199-01-01" in ben.text
                if number == 5:
                    ben.click("Resume my chats")
                    host.open(f"{server.url}/people")
                    page.get_by_label("Sheet", exact=True).set_input_files(SHEETS / "coffee_resubmitted.csv")
                    host.click("Add people")
            host.open(server.url)
            host.picture(tmp_path / "overview.png")
            assert "Booked with someone 61 of 61 Left out of round 26 0" in host.text
            held, team = (
                programme.meetings().items,
                dict(programme.sheet()["Email", "Which team are you in?"].rows()),
            )

    seated, rounds = defaultdict(set), defaultdict(list)
    for m in held:
        seated[m.round] |= {m.a, m.b}
        rounds[frozenset((m.a, m.b))].append(m.round)
        assert team[m.a] != team[m.b]
    assert [len(seated[n]) for n in range(1, 27)] == [61] * 2 + [60] * 3 + [61] * 21
    assert all(later - earlier >= 13 for each in rounds.values() for earlier, later in pairwise(each))
    assert {m.round for m in held if m.state == "pending"} == {26}
