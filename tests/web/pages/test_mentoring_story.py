"""A mentoring scheme in Chromium, from its forms' exports."""

from pathlib import Path

import pytest

from adasub.matching.rules import Rules
from adasub.programme import Programme
from tests.programme.support import people
from tests.web.pages.test_browser import DESKTOP, PHONE, chromium  # noqa: F401
from tests.web.pages.test_stories import Visitor
from tests.web.support import TOKEN, serving

pytestmark = pytest.mark.slow

SHEETS = Path(__file__).parents[3] / "examples/mentoring"


def shown(page):
    names = page.locator("[id^=pair-] .names a").all_inner_texts()
    return dict(zip(names[1::2], names[::2], strict=True))


def moved(before, after):
    return {mentee for mentee in before if before[mentee] != after[mentee]}


def test_a_mentoring_scheme(chromium, database, tmp_path):  # noqa: F811
    with serving(database) as server:
        host = Visitor(chromium, server.url, server.url, viewport=DESKTOP)
        page = host.page
        page.get_by_label("Token").fill(TOKEN)
        host.click("Sign in")
        page.get_by_role("radio", name="Mentoring").check()
        page.get_by_label("Sign-up sheet").set_input_files(SHEETS / "mentors.csv")
        page.get_by_label("Second sheet", exact=True).set_input_files(SHEETS / "mentees.csv")
        host.click("Upload")
        host.click("Start the programme")
        host.picture(tmp_path / "rules.png")
        for offer in ("What do you want to learn?", "What is your current level?"):
            with page.expect_navigation():
                page.locator(f'button[aria-label^="Add: "][aria-label*="{offer}"]').click()
        host.open(f"{server.url}/plan")
        host.click("Preview the next round")
        first = shown(page)
        assert (len(first), len(set(first.values())), "chance" in host.text) == (35, 20, False)
        assert "Analytics, statistics and Python Learning SQL and Python" in host.text

        host.click("Lock Ben O'Neill and Ravi Cohen")
        assert shown(page) == first
        host.click("Swap Yan Ward")
        page.screenshot(path=tmp_path / "swap.png")
        host.click("Swap with")
        swapped = shown(page)
        assert len(moved(first, swapped)) == page.locator(".marked").count() == 2
        page.screenshot(
            path=tmp_path / "review.png", clip={"x": 0, "y": 0, "width": 1200, "height": 1200}, full_page=True
        )
        host.click(f"Ban {swapped['Grace Larsen']} and Grace Larsen")
        reviewed = shown(page)
        assert moved(swapped, reviewed) == {"Grace Larsen"}
        page.set_viewport_size({**PHONE, "height": 1300})
        page.screenshot(path=tmp_path / "review-phone.png")
        page.set_viewport_size(DESKTOP)
        host.click("Publish round 1")

        with Programme(database) as programme:
            stranded = {mentee for mentee, mentor in reviewed.items() if mentor == "Eva Evans"}
            link = f"{server.url}/me/{programme.link(min(stranded)).token}"
        mentee = Visitor(chromium, link, server.url, viewport=PHONE)
        assert "eva.mentor@acme.example" in mentee.text
        mentee.pick("Yes")
        mentee.click("Save my answer")
        host.click("Eva Evans")
        host.click("Take out")
        host.open(f"{server.url}/plan")
        host.click("Preview the next round")
        again = shown(page)
        assert (set(again), "Without a" in host.text) == (stranded, False)
        host.click("Publish round 2")
        host.picture(tmp_path / "round.png")
        mentee.open(link)
        assert again[min(stranded)] in mentee.text
        mentee.picture(tmp_path / "mentee-phone.png")


def test_an_idle_mentor_is_offered_a_mentee_and_the_round_keeps_its_reasons(chromium, database, tmp_path):  # noqa: F811
    mentors = people("mn", name=["Mia", "Noor"], cap=[2, 2])
    mentees = people("xy", name=["Xan", "Yu"], choices=["Mia; Noor", "Noor; Mia"])
    rules = Rules.from_dict({"require": [{"ranked": {"mentee": "choices"}}]})
    Programme.create(database, mentors, second=mentees, kind="mentoring", rules=rules).close()
    with serving(database) as server:
        host = Visitor(chromium, server.url, server.url, viewport=PHONE)
        host.page.get_by_label("Token").fill(TOKEN)
        host.click("Sign in")
        host.open(f"{server.url}/plan")
        host.click("Preview the next round")
        host.click("Ban Mia and Xan")
        assert shown(host.page) == {"Xan": "Noor", "Yu": "Noor"}
        assert "the preview was held still" in host.text
        host.picture(tmp_path / "handover.png")
        host.click("Hand over Yu")
        assert shown(host.page) == {"Xan": "Noor", "Yu": "Mia"}
        assert host.page.locator("#handovers").count() == 0
        host.click("Publish round 1")
        assert "Mia is Yu's second choice." in host.text
        host.picture(tmp_path / "round.png")
