"""A whole programme in headless Chromium, by keyboard alone."""

import io
import os
import shutil
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest
import uvicorn
from fastapi import FastAPI
from PIL import Image

from adasub.web import create_app
from tests.web.support import ANN, BO, SHEET, TOKEN, serving

pytestmark = pytest.mark.slow

DESKTOP, PHONE = {"width": 1200, "height": 800}, {"width": 360, "height": 740}
MOST_TABS = 80
UNNAMED = """() => [...document.querySelectorAll("input:not([type=hidden]), select, textarea, button, a")]
    .filter(e => !(e.ariaLabel || (e.matches("a, button") ? e : e.labels[0])?.textContent.trim()))
    .map(e => e.outerHTML)"""
REPEATED_IDS = """() => [...document.querySelectorAll("[id]")]
    .map(e => e.id).filter((id, place, ids) => ids.indexOf(id) != place)"""


@pytest.fixture
def chromium():
    playwright = pytest.importorskip("playwright.sync_api", reason="playwright is in the ci group")
    program = shutil.which("chromium")
    if not program:
        assert not os.environ.get("CI"), "Chromium is missing: run .ci/chromium"
        pytest.skip("Chromium is not installed: run .ci/chromium")
    with playwright.sync_playwright() as driver, driver.chromium.launch(executable_path=program) as browser:
        yield browser


class Keyboard:
    """Someone with no mouse. Each page that they reach is checked for labels and for its width on a phone."""

    def __init__(self, browser, url, origin, **options):
        self.page, self.faults = browser.new_page(**options), []
        self.page.set_default_timeout(120_000)
        self.page.on("pageerror", self.faults.append)
        self.page.on("console", lambda m: "Content Security Policy" in m.text and self.faults.append(m.text))
        self.page.on("request", lambda r: self._watch(r, origin))
        self.open(url)

    def _watch(self, request, origin):
        if not request.url.startswith(f"{origin}/") or request.headers.get("referer"):
            self.faults.append(request.url)

    @property
    def text(self):
        return " ".join(self.page.inner_text("main").split())

    def open(self, url):
        self.page.goto(url)
        self._check()

    def _check(self):
        page, size = self.page, self.page.viewport_size
        assert page.evaluate(UNNAMED) + page.evaluate(REPEATED_IDS) + self.faults == [], page.url
        page.set_viewport_size(PHONE)
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"], page.url
        page.set_viewport_size(size)

    def _tab_to(self, locator):
        target = locator.first.element_handle()
        for _ in range(MOST_TABS):
            if target.evaluate("e => e == document.activeElement"):
                return
            self.page.keyboard.press("Tab")
        pytest.fail(f"The Tab key never reaches {locator}")

    def type(self, label, text):
        """Type in a field, or the start of a list's entry."""
        self._tab_to(self.page.get_by_label(label, exact=True))
        self.page.keyboard.type(text)

    def choose_file(self, label, path):
        with self.page.expect_file_chooser() as chooser:
            self._tab_to(self.page.get_by_label(label))
            self.page.keyboard.press("Space")
        chooser.value.set_files(path)

    def pick(self, first, steps=0):
        """Go to a group of radio buttons by its first, and pick one further on."""
        self._tab_to(self.page.get_by_role("radio", name=first, exact=True))
        for key in ["Space"] + ["ArrowRight"] * steps:
            self.page.keyboard.press(key)

    def press(self, name):
        self._tab_to(self.page.get_by_role("button", name=name).or_(self.page.get_by_role("link", name=name)))
        with self.page.expect_navigation():
            self.page.keyboard.press("Enter")
        self._check()


def test_from_an_upload_to_a_mutual_match(chromium, database, tmp_path):
    zxing = pytest.importorskip("zxingcpp", reason="zxing-cpp is in the ci group")
    (tmp_path / "people.csv").write_text(SHEET)
    with serving(database) as server:
        organiser = Keyboard(chromium, server.url, server.url, viewport=DESKTOP)
        organiser.type("Token", TOKEN)
        organiser.press("Sign in")
        organiser.choose_file("Sign-up sheet", tmp_path / "people.csv")
        organiser.press("Upload")
        organiser.page.get_by_text("Ids, contacts and limits").press("Enter")
        organiser.type("Second contact", "Phone")
        organiser.type("Title", "Spring chats")
        organiser.press("Start the programme")
        for kind, column in [("Same answer", "City"), ("Different answers", "Team")]:
            organiser.press(kind)
            organiser.type("Column", column)
            organiser.press("Save rule")
        assert "No eligible partner 1 Eve Evans" in organiser.text

        organiser.press("Go to the next round")
        organiser.press("Preview the next round")
        organiser.type("One person", ANN)
        organiser.type("The other", BO)
        organiser.press("Lock pair")
        organiser.press("Publish round 1")
        organiser.press("Print table plan")
        assert "Ann Archer 1 Bo Baker" in organiser.text
        organiser.press("People")
        organiser.press("Print links")
        organiser.page.emulate_media(media="print")
        cards = [organiser.page.locator(".tickets li", has_text=person).screenshot() for person in (ANN, BO)]
        links = [zxing.read_barcode(Image.open(io.BytesIO(card))).text for card in cards]
        organiser.page.emulate_media(media="screen")

        ann, bo = (Keyboard(chromium, link, server.url, viewport=PHONE) for link in links)
        assert "Hello, Ann Archer Your next meeting Round 1 Bo Baker Table 1" in ann.text
        ann.pick("Yes")
        ann.pick("0", 9)
        ann.press("Save my answer")
        assert "Your rating: 9 of 10" in ann.text
        assert "555-0102" not in ann.text
        organiser.press("Feedback")
        assert ("Bo Baker Missing" in organiser.text, "Archer Missing" in organiser.text) == (True, False)
        bo.pick("Yes")
        bo.press("Save my answer")
        ann.open(links[0])
        assert f"you both said yes. {ANN}, 555-0101" in bo.text
        assert f"you both said yes. {BO}, 555-0102" in ann.text

        organiser.type("Cy Cooper Missing", "No")
        organiser.type("Di Dyer Missing", "No")
        with organiser.page.expect_event("dialog") as asked:
            organiser.page.evaluate("setTimeout(() => document.querySelector('.brand').click())")
        assert asked.value.type == "beforeunload"
        asked.value.dismiss()
        organiser.press("Save feedback")
        assert "No feedback is missing" in organiser.text
        organiser.press("Overview")
        assert "People matched 2 Meetings booked 2 Awaiting feedback 0" in organiser.text
        assert organiser.page.get_by_role("img", name="People matched, by round").is_visible()
        for name in ("Round 1", "Why table 1?", "Settings", "People", "Ann Archer", "Sign out"):
            organiser.press(name)
        assert "Sign in as the organiser" in organiser.text


@contextmanager
def mounted(database, prefix):
    """Serve under a prefix, and nothing outside it, on loopback. Give the address."""
    service, host = create_app(database, token=TOKEN), FastAPI(openapi_url=None)
    host.mount(prefix, service)
    server = uvicorn.Server(uvicorn.Config(host, log_level="error", ws="none"))
    with socket.create_server(("127.0.0.1", 0)) as listener, ThreadPoolExecutor(1) as thread:
        thread.submit(server.run, [listener])
        try:
            yield f"http://127.0.0.1:{listener.getsockname()[1]}{prefix}"
        finally:
            server.should_exit = True
    service.state.service.close()


def test_an_evening_under_a_prefix(chromium, programme, database):
    """`Keyboard` fails on any request outside the prefix, also for a style sheet, a script or an icon."""
    programme.configure(kind="event")
    with mounted(database, "/p/spring") as base:
        organiser = Keyboard(chromium, f"{base}/", base, viewport=PHONE)
        organiser.type("Token", TOKEN)
        organiser.press("Sign in")
        organiser.press("Settings")
        organiser.type("Title", "Spring")
        organiser.press("Save settings")
        organiser.press("Door")
        assert organiser.page.get_by_label("Find a name").is_visible()  # which takes the script
        for name in ("Plan the evening", "Book the rota", "Screen for the room", "Begin round 1"):
            organiser.press(name)
        assert organiser.text.startswith("Spring Round 1 of")
        organiser.open(f"{base}/person?id={ANN}")
        ann = Keyboard(chromium, organiser.page.get_by_label("Link", exact=True).input_value(), base)
        ann.press("Pause my meetings")
        assert "You have paused" in ann.text
        organiser.press("Sign out")
        assert organiser.page.context.cookies() == []
