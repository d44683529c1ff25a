"""In Chromium, by keyboard: from an empty folder to a round of chats, and to a second cohort of mentoring."""

import re
import subprocess
import sys
from contextlib import contextmanager

import httpx2
import pytest

from adasub.workspace.credentials import SIGN_IN
from tests.mailserver import MailServer, link_in, text_of
from tests.web.pages.test_browser import DESKTOP, Keyboard, chromium  # noqa: F401
from tests.web.support import Html, submit
from tests.workspace.support import OWNER

pytestmark = pytest.mark.slow


@contextmanager
def serving(folder):
    """Run the command on a free port, and give the link that it prints."""
    command = [sys.executable, "-m", "adasub", "serve", str(folder), "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield (server.stdout.readline() + server.stdout.readline()).split()[-1]
        finally:
            server.kill()


def sign_up(visitor, mail, url, name, role=""):
    """Fill in the sign-up page, and follow the link that is then mailed."""
    address = f"{name.lower()}@example.org"
    mail.raw[:] = [message for message in mail.raw if message[0] != address]
    page = visitor.get(f"{url}/sign-up?role={role}".removesuffix("?role="))
    field = next(field for field in Html(page).forms[-1][1] if field.startswith("q"))
    submit(visitor, page, page.url.path, {"address": address, field: name})
    confirming = visitor.get(link_in(mail.await_message(address, "confirm"), r"/p/\S+/confirm/"))
    assert "/me/" in submit(visitor, confirming, confirming.url.path).url.path


def start(owner, title, kind):
    """Create a programme with no sheet, and return the address under which its sign-up link lies."""
    owner.type("Title", title)
    owner.press("Create")
    owner.page.get_by_role("radio", name=kind).check()
    owner.press("Start without a sheet")
    owner.press("Save")
    return re.search(r"(http\S+)/sign-up", owner.text)[1]


def book(owner, url):
    owner.open(f"{url}/plan")
    owner.press(re.compile("^Preview"))
    owner.press(re.compile("^Publish"))


def partner(mail, name, words):
    return mail.await_message(f"{name.lower()}@example.org", words)["Subject"].split()[-1]


def test_from_an_empty_folder(chromium, tmp_path):  # noqa: F811
    with (
        MailServer() as mail,
        serving(tmp_path / "people-team") as link,
        httpx2.Client(base_url=link.partition(SIGN_IN)[0], follow_redirects=True, timeout=120) as visitor,
    ):
        origin = link.partition(SIGN_IN)[0]
        owner = Keyboard(chromium, link, origin, viewport=DESKTOP)
        owner.type("Your e-mail address", OWNER)
        owner.press("Continue")
        owner.press("Set up mail")
        owner.type("Sender", "People team <people@example.org>")
        owner.type("Server", "127.0.0.1")
        owner.type("Port", str(mail.port))
        owner.press("Save and send me a test")
        assert mail.recipients() == [OWNER]

        owner.press("Programmes")
        chats = start(owner, "Coffee chats", "Chats that go on")
        for name in ("Ann", "Bo"):
            sign_up(visitor, mail, chats, name)
        book(owner, chats)
        assert partner(mail, "Ann", "your chat with") == "Bo"

        owner.press("Home")
        roles = {"Ann": "mentor", "Bo": "mentor", "Cy": "mentee", "Di": "mentee"}
        first = start(owner, "Mentoring", "Mentoring")
        for name, role in roles.items():
            sign_up(visitor, mail, first, name, role)
        book(owner, first)
        mentor = partner(mail, "Cy", "you are paired with")

        owner.press("Home")
        owner.press("Manage Mentoring")
        owner.type("Title", "Mentoring again")
        owner.press("Start the next cohort")
        second = f"{origin}/p/mentoring-again"
        owner.press("Invite them")
        for name, role in roles.items():
            assert f"{second}/sign-up" in text_of(mail.await_message(f"{name.lower()}@example.org", "again?"))
            sign_up(visitor, mail, second, name, role)
        book(owner, second)
        assert {mentor, partner(mail, "Cy", "again: you are paired with")} == {"Ann", "Bo"}

        owner.press("Home")
        assert "Running 3" in owner.text
        owner.press("Coffee chats")
        owner.press("Report")
        owner.press("Home")
        for page in ("Accounts", OWNER, "Audit log", "Erase", "My account"):
            owner.press(page)
