"""In Chromium, by keyboard: from an empty folder to a round of chats, and to a second cohort of mentoring."""

import os
import re
import subprocess
import sys
from contextlib import contextmanager

import httpx2
import pytest

from adasub.workspace.credentials import SIGN_IN
from tests.mailserver import MailServer, link_in
from tests.web.pages.test_browser import DESKTOP, Keyboard, chromium  # noqa: F401
from tests.web.support import submit
from tests.workspace.support import OWNER

pytestmark = pytest.mark.slow

SHOTS = os.environ.get("WS_SHOTS")


@contextmanager
def serving(folder):
    """Run the command on a free port, and give the link that it prints."""
    command = [sys.executable, "-m", "adasub", "serve", str(folder), "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield (server.stdout.readline() + server.stdout.readline()).split()[-1]
        finally:
            server.kill()


def sign_up(mail, url, name, **query):
    """Fill in the sign-up page, and follow the link that is then mailed."""
    address = f"{name.lower()}@example.org"
    mail.raw[:] = [message for message in mail.raw if message[0] != address]
    with httpx2.Client(base_url=url.partition("/p/")[0], follow_redirects=True, timeout=120) as visitor:
        page = visitor.get(f"{url}/sign-up", params=query)
        fields = dict(
            zip(
                re.findall(r'<input[^>]* name="(\S+)"[^>]*required', page.text), (address, name), strict=False
            )
        )
        submit(visitor, page, page.url.path, fields)
        confirming = visitor.get(link_in(mail.await_message(address, "confirm"), r"/p/\S+/confirm/"))
        assert "/me/" in submit(visitor, confirming, confirming.url.path).url.path


def start(owner, title, kind):
    owner.type("Title", title)
    owner.press("Create")
    owner.page.get_by_role("radio", name=kind).check()
    owner.press("without a sheet")
    owner.type("Question", "Which team are you in?")
    owner.type("Options", "Sales\nIT")
    owner.press("Add the question")
    owner.press("Save")


def book(owner, url):
    owner.open(f"{url}/plan")
    owner.press(re.compile("^Preview|^Propose"))
    owner.press(re.compile("^Publish"))


def partners(mail, name):
    message = mail.await_message(f"{name.lower()}@example.org", "meet")
    return message["Subject"]


def test_from_an_empty_folder(chromium, tmp_path):  # noqa: F811
    with MailServer() as mail, serving(tmp_path / "people-team") as link:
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
