"""Getting the outbox's messages to people, by a `Channel`: a mail server, or a folder."""
