"""Getting the outbox's messages to people, by a `Channel`: a mail server, Microsoft 365, or a folder."""
