"""How providers refuse an account, and at which step. The codes are those of their manuals."""

SENDER = "chats@example.org"
STORE = "STOREDRV.Submission.Exception"
QUOTA, FULL = "used up its quota", "mailbox is full"
SEND_AS, SUSPENDED = f"may not send as {SENDER}", "does not let the account send"
UNVERIFIED = "554 Message rejected: Email address is not verified. The following identities failed the check"

# Each is the step that is answered, the reply, and the cause that the organiser should read.
REFUSALS = {
    "Microsoft's quota": ("DATA", f"554 5.2.0 {STORE}:SubmissionQuotaExceededException", QUOTA),
    "Microsoft's quota, bare": ("DATA", "554 5.2.0", QUOTA),
    "Microsoft's recipients": ("RCPT", "550 5.1.90 You've reached your daily limit for recipients", QUOTA),
    "Microsoft's tenant": ("DATA", "550 5.7.233 Your tenant has written to too many outsiders", QUOTA),
    "Microsoft's mailbox": ("DATA", f"554 5.2.2 mailbox full; {STORE}:QuotaExceededException", FULL),
    "Microsoft's send as": ("DATA", f"554 5.2.252 SendAsDenied; not allowed to send as {SENDER}", SEND_AS),
    "Microsoft's older send as": ("DATA", "550 5.7.60 SMTP; Client does not have permissions", SEND_AS),
    "Microsoft's spam": ("DATA", f"554 5.2.0 {STORE}:OutboundSpamException", SUSPENDED),
    "Microsoft's bad sender": ("RCPT", "550 5.1.8 Access denied, bad outbound sender", SUSPENDED),
    "Gmail's quota": ("DATA", "550-5.4.5 Daily user sending limit exceeded.\r\n550 5.4.5 - gsmtp", QUOTA),
    "Gmail's quota, early": ("RCPT", "550 5.4.5 Daily user sending quota exceeded.", QUOTA),
    "Gmail's relay": ("MAIL", "550 5.7.1 Daily SMTP relay limit exceeded for user.", QUOTA),
    "SES's quota": ("DATA", "454 Throttling failure: Daily message quota exceeded", QUOTA),
    "SES's sender": ("DATA", f"{UNVERIFIED} in region EU-WEST-1: {SENDER}", SEND_AS),
    "SES's pause": ("DATA", "554 Message rejected: Sending paused for this account.", SUSPENDED),
    "Postfix's sender": (
        "RCPT",
        f"553 5.7.1 <{SENDER}>: Sender address rejected: not owned by user",
        SEND_AS,
    ),
}


def refuse(server, step, reply, addresses):
    """Have a `MailServer` answer one step so for these addresses, or with no reply take everything again."""
    server.sender_refusal = reply if step == "MAIL" else None
    server.replies = {address: [reply] * 1000 for address in addresses} if step == "RCPT" and reply else {}
    server.after_data = lambda _: reply if step == "DATA" and reply else "250 OK"
