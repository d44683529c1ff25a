"""Asking Slack who is in a channel. The answer is whole, or there is none."""

from collections.abc import Collection
from typing import NamedTuple

from adasub.programme.mail.addresses import mailbox
from adasub.programme.mail.delivery.channel import OutageError
from adasub.programme.mail.layout import one_line
from adasub.programme.sign_up.questions import LONGEST_NAME
from adasub.programme.slack.api import PER_MINUTE, Json, SlackRefusalError, WebApi

_SLACKBOT = "USLACKBOT"  # Slack does not mark it as a bot
_HIDDEN = ("user_not_found", "user_not_visible")
_LOOKUPS_A_PAGE = PER_MINUTE["users.info"] // PER_MINUTE["users.list"]


class Member(NamedTuple):
    """Someone in Slack. `user` is their id there, and the rest is None where Slack does not say."""

    user: str
    name: str | None
    address: str | None
    zone: str | None


class Listing(NamedTuple):
    """The people in a channel. Those who are `hidden` are in it too, but Slack says nothing of them."""

    members: list[Member]
    hidden: set[str]


def list_channel(api: WebApi, channel: str) -> Listing:
    try:
        users = dict.fromkeys(
            user for page in api.pages("conversations.members", channel=channel) for user in page
        )
    except SlackRefusalError as refusal:
        if refusal.code not in ("channel_not_found", "not_in_channel"):
            raise
        raise OutageError(f"{refusal} Check the id {channel}, and add the app to that channel.") from None
    if not users:
        raise OutageError(f"Slack lists nobody in {channel}, not even the app. Add the app to that channel.")
    accounts = _accounts(api, users)
    members = (as_member(accounts[user]) for user in users if user in accounts)
    return Listing(list(filter(None, members)), users.keys() - accounts.keys())


def account_of(api: WebApi, user: str) -> Json | None:
    try:
        account: Json | None = api.call("users.info", user=user).get("user")
    except SlackRefusalError as refusal:
        if refusal.code not in _HIDDEN:
            raise
        return None
    return account


def as_member(account: Json) -> Member | None:
    """Return None for a bot, a deactivated account, or someone who has yet to accept their invitation."""
    if account["id"] == _SLACKBOT or any(map(account.get, ("is_bot", "deleted", "is_invited_user"))):
        return None
    profile = account.get("profile") or {}
    names = (
        profile.get("real_name"),
        account.get("real_name"),
        profile.get("display_name"),
        account.get("name"),
    )
    name = next(filter(None, (one_line(name or "", LONGEST_NAME) for name in names)), None)
    address = profile.get("email") or ""
    return Member(account["id"], name, address if mailbox(address) else None, account.get("tz") or None)


def _accounts(api: WebApi, users: Collection[str]) -> dict[str, Json]:
    """Page through the workspace until that has cost as much time as looking up the rest would.

    So a small channel in a vast workspace is read quickly too. Guests from other workspaces are on no page.
    """
    found: dict[str, Json] = {}
    for count, page in enumerate(api.pages("users.list"), 1):
        found |= {account["id"]: account for account in page if account["id"] in users}
        if len(users) - len(found) <= count * _LOOKUPS_A_PAGE:
            break
    rest = {user: account_of(api, user) for user in users if user not in found}
    return found | {user: account for user, account in rest.items() if account}
