"""Setting up Microsoft 365 on the workspace's Mail page, against the stand-in."""

from adasub.programme.mail.delivery import microsoft as graph
from tests.microsoft import CLIENT, MAILBOX, SECRET, TENANT, Microsoft365, keep_to_loopback
from tests.web.support import Html, alert, submit
from tests.workspace.support import OWNER, add_programme


def test_every_programme_sends_by_it_and_its_secret_is_never_shown(workspace, owner, monkeypatch, tmp_path):
    keep_to_loopback(monkeypatch)
    fields = {"sender": MAILBOX, "tenant": TENANT, "client_id": CLIENT, "per_minute": 10**6, "test": "yes"}
    with Microsoft365(tmp_path) as microsoft:
        monkeypatch.setattr(graph, "_LOGIN", microsoft.origin)
        monkeypatch.setattr(graph, "_GRAPH", microsoft.origin)
        monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(microsoft.ca))
        pages = []
        for mistake, words in [
            ({"host": "127.0.0.1"}, "either a server or Microsoft 365"),
            ({"tenant": "example.org?ca=x"}, "The tenant is its id"),
            ({"client_id": "Coffee chats"}, "The client id has 36"),
            ({"client_secret": ""}, "Type the client secret"),
            ({"client_secret": "wrong"}, "in the workspace's mail set-up cannot sign in. AADSTS7000215"),
            ({}, "Microsoft 365 has accepted a test message"),
        ]:
            pages.append(submit(owner, "/mail", "/mail", fields | {"client_secret": SECRET} | mistake))
            assert words in Html(pages[-1]).text
        submit(owner, "/mail", "/mail", {"test": "yes"})
        assert microsoft.recipients() == [OWNER] * 2
        assert "Type the client secret" in alert(
            submit(owner, "/mail", "/mail", {"tenant": "other.example.org"})
        )
        programme = add_programme(workspace, "ours", sender=MAILBOX)
        programme.next()
        assert programme.mail.send().sent == len(microsoft.raw) - 2 > 0
    pages += map(owner.get, ("/mail", "/api/mail", "/audit/download", "/p/ours/mail"))
    assert SECRET not in "".join(page.text for page in pages)
    assert owner.get("/api/mail").json()["client_id"] == CLIENT
