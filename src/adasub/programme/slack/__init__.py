"""Running a programme in Slack. See docs/slack.md.

`members` makes a channel's members the people. `channel` delivers the outbox's messages, as `posts` lays
them out. `listener` hears of each press of a button, and `buttons` acts on it. All reach Slack through `api`.
"""
