"""Microsoft 365, through the real msal, against a stand-in on loopback."""

from datetime import datetime, timedelta

import pytest
import trustme
from cryptography import x509
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.serialization import pkcs12

from adasub import InputError
from adasub.programme.mail.delivery import microsoft as graph
from tests.mailserver import invitations_in, link_in, parsed
from tests.microsoft import CLIENT, CUT_OFF, MAILBOX, SECRET, Microsoft365, error, keep_to_loopback
from tests.programme.mailing import MAIL, A, B, C, D, sheet
from tests.programme.support import book

NOW = datetime.fromisoformat("2027-01-04T09:00Z")
pytestmark = pytest.mark.parametrize("database", ["sqlite"], indirect=True)


@pytest.fixture(autouse=True)
def _only_loopback(monkeypatch, database):
    keep_to_loopback(monkeypatch)


@pytest.fixture
def microsoft(tmp_path):
    with Microsoft365(tmp_path) as running:
        yield running


@pytest.fixture
def programme(start):
    programme = start(sheet(days=["Tuesday"] * 4), **MAIL)
    book(programme, "ab", "cd")
    return programme


@pytest.fixture
def send(programme, microsoft, monkeypatch):
    """Send by a URL with these parts, and return how many went, and why any wait."""

    def run(**parts):
        monkeypatch.setenv("ADASUB_SMTP_URL", microsoft.url(per_minute=10**6, **parts))
        return programme.mail.send(now=NOW).sent, programme.mail.outbox().error

    return run


def test_a_round_goes_with_one_sign_in(programme, microsoft, send):
    assert (send(), microsoft.recipients(), microsoft.sign_ins) == ((4, None), [A, B, C, D], 1)
    message = parsed(microsoft.raw[0][1])
    assert link_in(message).endswith(programme.links().items[0].token)
    assert [method for method, _ in invitations_in(message)] == ["REQUEST"]
    assert programme.mail.destination() == ("Microsoft 365", None)
    assert programme.mail.try_out("reminder") == microsoft.raw[-1][0] == MAILBOX
    assert microsoft.sign_ins == 1


def test_the_defaults_are_within_microsofts_limits():
    channel = graph.Microsoft(f"microsoft://{CLIENT}:secret@example.org")  # which connects to nothing
    assert (channel.per_minute, channel.per_day < 10_000) == (30, True)


def test_each_mistake_in_setting_up_is_named_and_loses_nothing(programme, microsoft, send):
    for mistake, words in [
        ({"tenant": "other.example.org"}, "AADSTS90002: Tenant 'other.example.org' not found."),
        ({"client": "other"}, "AADSTS700016"),
        ({"secret": "hunter2"}, "cannot sign in. AADSTS7000215: Invalid client secret provided."),
        ({"ca": None}, f"127.0.0.1:{microsoft.port} cannot be used: unable to get local issuer"),
        ({"ca": "missing.pem"}, "missing.pem"),
        ({"certificate": "missing.pfx"}, "certificate= cannot be read: No such file"),
        ({"mailbox": "nobody@example.org"}, "nobody@example.org is not the sign-in name of a mailbox"),
    ]:
        sent, why = send(**mistake)
        assert (sent, words in why, SECRET in why or "hunter2" in why) == (0, True, False), why
    microsoft.consent = False
    assert f"lacks an administrator's consent to Mail.Send for {MAILBOX}" in send()[1]
    microsoft.consent = True
    programme.configure(sender="team@example.org")
    assert "may not send as team@example.org" in send(mailbox=MAILBOX)[1]
    microsoft.senders.add("team@example.org")
    assert (send(mailbox=MAILBOX), programme.mail.outbox().repeats) == ((4, None), 0)


def test_a_certificate_signs_in_in_place_of_a_secret(microsoft, send, tmp_path):
    issued = trustme.CA().issue_cert("example.org", key_type=trustme.KeyType.RSA)
    key = serialization.load_pem_private_key(issued.private_key_pem.bytes(), None)
    certificate = x509.load_pem_x509_certificate(issued.cert_chain_pems[0].bytes())
    locked = serialization.BestAvailableEncryption(b"open sesame")
    file = tmp_path / "app.pfx"
    file.write_bytes(pkcs12.serialize_key_and_certificates(b"app", key, certificate, None, locked))
    microsoft.public_key = key.public_key()
    assert "Invalid password" in send(certificate=file, secret="wrong")[1]
    assert send(certificate=file, secret="open sesame") == (4, None)


def test_a_token_that_is_revoked_or_about_to_expire_is_replaced(microsoft, send):
    microsoft.answers = [None, None, error(429, "ApplicationThrottled")]
    microsoft.after_accepting = microsoft.tokens.clear
    assert (send()[0], microsoft.sign_ins) == (2, 3)
    microsoft.tokens.clear()
    microsoft.after_accepting, microsoft.lifetime = lambda: None, 60
    assert (send(), microsoft.sign_ins, microsoft.recipients()) == ((2, None), 5, [A, B, C, D])


def test_quotas_and_outages_keep_every_message(programme, microsoft, send):
    for answer, words in [
        (error(429, "ErrorExceededMessageLimit"), "paused, since the account has used up its quota"),
        (error(403, "ErrorSubmissionQuotaExceeded"), "paused, since the account has used up its quota"),
        (
            (400, {"error": {"code": "a", "message": "b", "innerError": {"code": "quotaLimitReached"}}}, {}),
            "quota",
        ),
        (error(402, "PaymentRequired"), "402 PaymentRequired"),
        (error(403, "ErrorQuotaExceeded"), "paused, since the sender's mailbox is full"),
        (error(403, "ErrorMessageSubmissionBlocked"), "paused, since the provider does not let"),
        (error(404, "MailboxNotEnabledForRESTAPI"), "a mailbox in Exchange Online"),
        ((503, b"<html>Busy</html>", {"Retry_After": "soon"}), "503 Service Unavailable"),
        ((307, None, {"Location": "/elsewhere"}), "307"),
    ]:
        microsoft.answers = [answer]
        sent, why = send()
        assert (sent, words in why) == (0, True), why
    for answer in [
        (503, b"Busy", {}),
        (200, b"<html>A proxy's page</html>", {}),
        (200, {"a": 1}, {}),
        CUT_OFF,
    ]:
        microsoft.sign_in_answers = [answer]
        microsoft.tokens.clear()
        assert send()[0] == 0
    microsoft.stop()
    assert "Connection refused" in send()[1]
    microsoft.start()
    assert (send(), programme.mail.outbox().repeats) == ((4, None), 0)


def test_a_connection_that_is_refused_repeats_nothing(programme, microsoft, send):
    microsoft.after_accepting = lambda: microsoft.stop() or (202, None, {"Connection": "close"})
    sent, why = send()
    assert (sent, "Connection refused" in why, programme.mail.outbox().repeats) == (1, True, 0)


def test_throttling_waits_as_long_as_microsoft_asks(programme, microsoft, send):
    microsoft.answers = [None, error(429, "ApplicationThrottled", Retry_After=150.128)]
    assert send()[0] == 1
    assert [programme.calendar.tick(NOW + timedelta(seconds=wait)).sent for wait in (150, 152)] == [0, 3]


def test_a_refused_address_holds_nobody_up(programme, microsoft, send):
    microsoft.answers = [error(400, "ErrorInvalidRecipients", "A recipient is not valid.")]
    assert send() == (3, None)
    (refused,) = programme.mail.messages(state="refused").items
    assert refused.error == "Microsoft 365 answered: 400 ErrorInvalidRecipients: A recipient is not valid."


@pytest.mark.parametrize("answer", [CUT_OFF, error(504, "UnknownError")])
def test_a_lost_answer_counts_as_a_possible_repeat(programme, microsoft, send, answer):
    answers = iter([answer])
    microsoft.after_accepting = lambda: next(answers, None)
    assert [send()[0], send()[0]] == [3, 1]
    assert (microsoft.recipients(), programme.mail.outbox().repeats) == ([A, A, B, C, D], 1)


@pytest.mark.parametrize(
    ("rest", "words"),
    [
        ("id@example.org", "CLIENT_ID:SECRET@TENANT"),
        ("id:hunter2@example.org:443", "CLIENT_ID:SECRET@TENANT"),
        ("id:hunter2@common", "your own tenant"),
        ("id:hunter2@example.org?graph=https://127.0.0.1", "both login= and graph="),
        ("id:hunter2@example.org?graph=http://127.0.0.1&login=http://127.0.0.1", "login=https://HOST"),
        ("id:hunter2@example.org?tls=off", "takes the options"),
    ],
)
def test_a_bad_url_is_refused_without_its_secret(rest, words):
    with pytest.raises(InputError, match=words) as refusal:
        graph.Microsoft(f"microsoft://{rest}")
    assert "hunter2" not in str(refusal.value)


def test_a_missing_extra_is_explained(microsoft, monkeypatch):
    monkeypatch.setattr(graph, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=r"pip install .*\[microsoft\]"):
        graph.Microsoft(microsoft.url())
