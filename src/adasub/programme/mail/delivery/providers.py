"""What providers allow, and how they say that the account is the cause of a refusal.

By RFC 5321 a reply that starts with 5 is final for its message. Providers also answer so when a quota is
used up, or the sender is not allowed, and then every other message would meet the same.
"""

import re

from adasub.programme.mail.delivery.channel import OutageError, PausedError

MICROSOFT_A_MINUTE = 30
_A_MINUTE = {
    r"(.+\.)?(office365\.(com|us)|outlook\.com|outlook\.cn)": MICROSOFT_A_MINUTE,
    r".+\.(gmail|googlemail)\.com": 60,  # Google gives no figure
    r"email-smtp(-fips)?\..+\.amazonaws\.com": 60,  # a new account's
}
_USUALLY_A_MINUTE = 300

QUOTA = "the account has used up its quota"
FULL = "the sender's mailbox is full"
SEND_AS = "the account may not send as {sender}"
SUSPENDED = "the provider does not let the account send"

# The first that is found in a reply decides. A bare code is an enhanced status code, of RFC 3463.
_CAUSES = {
    "SubmissionQuotaExceeded|ExceededMessageLimit|ExceededHourlyMessageLimit|quotaLimitReached": QUOTA,
    r"^5.. 5\.(4\.5|1\.90|7\.23[23]) ": QUOTA,
    r"\b(daily|hourly|sending|relay) (\w+ ){0,2}(quota|limit)\b|\bmax emails per hour\b": QUOTA,
    r"\b(Exception:|Error)QuotaExceeded": FULL,
    r"SendAsDenied|^5.. 5\.(7\.60|2\.252|1\.7) ": SEND_AS,
    r"\bSender address rejected\b|\bverified Sender Identity\b|\bses:SendRawEmail\b": SEND_AS,
    r"\bnot verified\b.*[ ,]<?{sender}(?![\w.-]*\w)": SEND_AS,  # SES says the same of a recipient
    r"OutboundSpamException|MessageSubmissionBlocked|AccountSuspend": SUSPENDED,
    r"^5.. 5\.(1\.8|7\.(705|708|750)) |\bSending (paused|suspended)\b": SUSPENDED,
}
_UNEXPLAINED_QUOTA = re.compile(r"554 5\.2\.[02] (?!.*Recipient)")  # Microsoft's, in answer to the text
_TOO_FAST = re.compile(r"(?i)^432 4\.3\.2 |\bsending rate exceeded\b")
_SECONDS_TO_SLOW_DOWN = 60


def a_minute(host: str) -> int:
    """Return the most messages that a server is given in a minute.

    >>> a_minute("smtp.office365.com"), a_minute("mail.example.org")
    (30, 300)
    """
    rates = (rate for hosts, rate in _A_MINUTE.items() if re.fullmatch(hosts, host.rstrip(".")))
    return next(rates, _USUALLY_A_MINUTE)


def cause_of(reply: str, sender: str) -> str | None:
    """Return what a refusal says is wrong with the account, if anything."""
    for words, cause in _CAUSES.items():
        if re.search(words.replace("{sender}", re.escape(sender)), reply, re.IGNORECASE):
            return cause.format(sender=sender)
    return None


def outage_in(reply: str, said: str, sender: str, *, to_the_text: bool = False) -> OutageError | None:
    """Return the outage that an SMTP reply means, in the words `said`, or None if it is about one message."""
    if _TOO_FAST.search(reply):
        return OutageError(said, retry_after=_SECONDS_TO_SLOW_DOWN)
    cause = cause_of(reply, sender) or (to_the_text and _UNEXPLAINED_QUOTA.match(f"{reply} ") and QUOTA)
    return PausedError(cause, said) if cause else None
