"""The description from which Slack creates the app."""

from typing import Any

SCOPES = (
    "channels:read",  # conversations.members, of a public channel
    "chat:write",  # chat.postMessage and chat.postEphemeral
    "groups:read",  # conversations.members, of a private channel
    "im:write",  # conversations.open, with one person
    "mpim:write",  # conversations.open, with several
    "users:read",  # users.list and users.info
    "users:read.email",  # the address in their answers
)


def manifest() -> dict[str, Any]:
    """Return it as JSON's values. The app may read no message."""
    return {
        "display_information": {
            "name": "Introductions",
            "description": "Introduces the members of a channel to each other, round after round.",
            "background_color": "#0b6e65",
        },
        "features": {
            "app_home": {
                "home_tab_enabled": True,
                "messages_tab_enabled": True,
                "messages_tab_read_only_enabled": True,
            },
            "bot_user": {"display_name": "introductions", "always_online": False},
        },
        "oauth_config": {"scopes": {"bot": list(SCOPES)}},
        "settings": {
            "event_subscriptions": {"bot_events": ["app_home_opened"]},
            "interactivity": {"is_enabled": True},
            "org_deploy_enabled": False,
            "socket_mode_enabled": True,
            "token_rotation_enabled": False,
        },
    }
