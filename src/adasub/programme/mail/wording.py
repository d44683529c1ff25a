"""The wording of each kind of message: ours, or the organiser's own."""

import re
import tomllib
from functools import cache
from importlib.resources import files
from typing import Any, get_args

from sqlalchemy import select

from adasub.programme.errors import one_of
from adasub.programme.mail.records import MessageKind, Wording
from adasub.programme.store import schema
from adasub.programme.store.transactions import Edit, Reading
from adasub.runtime.errors import InputError
from adasub.tables.messages import notice, quoted, suggestion

FIELD = re.compile(r"\{([^{}]*)\}")
"""A field is only ever looked up by its name. Nothing is evaluated, and no value is searched again."""

EDITABLE = get_args(MessageKind)
_LONGEST_SUBJECT = 200
_LONGEST_BODY = 10_000
_ONLY_IN_A_BODY = ("link", "meetings")
_NEED_THE_LINK = ("confirmation", "link", "rejoin")


@cache
def _defaults() -> dict[str, Any]:
    return tomllib.loads(files("adasub.programme.mail").joinpath("wording.toml").read_text("utf-8"))


def button(kind: str) -> str:
    """Return what a message's link is called in HTML."""
    return str(_defaults()[kind].get("button", "Open my page"))


def every_wording(reading: Reading) -> dict[str, Wording]:
    own = {row["kind"]: row for row in reading.rows(select(schema.wording))}
    found = {}
    for kind, usual in _defaults().items():
        subject, *body = reading.settings.traits.wording.get(kind) or (usual["subject"], usual["body"])
        greeting = ["Hello {name}," if "name" in usual["fields"] else "Hello,"] if kind in EDITABLE else []
        words = own.get(kind) or {"subject": subject, "body": "\n\n".join([*greeting, *body])}
        found[kind] = Wording(kind, words["subject"], words["body"], usual["fields"], kind in own)
    return found


def drafted(reading: Reading, kind: MessageKind, subject: str | None, body: str | None) -> Wording:
    """Return a kind's wording with a new subject or body, or refuse them."""
    now = every_wording(reading)[one_of(kind, "The kind of message", MessageKind)]
    subject = now.subject if subject is None else _checked(subject, "subject", _LONGEST_SUBJECT, now.fields)
    body = now.body if body is None else _checked(body, "body", _LONGEST_BODY, now.fields)
    if "\n" in subject or any(f"{{{name}}}" in subject for name in _ONLY_IN_A_BODY):
        raise InputError("A subject is one line, and cannot hold {link} or {meetings}.")
    if kind in _NEED_THE_LINK and "{link}" not in body:
        raise InputError("This message is there to give a link, so its body needs {link}.")
    return Wording(kind, subject, body, now.fields, now.edited or (subject, body) != (now.subject, now.body))


def reword(edit: Edit, kind: MessageKind, subject: str | None, body: str | None, reset: bool) -> Wording:
    table = schema.wording
    if reset and (subject, body) != (None, None):
        raise InputError("Give new wording or reset it, but not both.")
    new = drafted(edit, kind, subject, body)
    values = {"subject": new.subject, "body": new.body}
    stored = edit.rows(select(table).where(table.c.kind == kind))
    if reset:
        edit.remove(table, stored)
    elif stored and any(stored[0][name] != text for name, text in values.items()):
        edit.change(table, stored[0], values)
    elif new.edited and not stored:
        edit.add(table, [{"id": edit.next_id(table), "kind": kind, **values}])
    if new.lacks_link and not reset:
        notice(
            f"The {kind} message has no {{link}}, so its readers cannot reach their page to answer or leave."
        )
    edit.describe(f"changing the wording of the {kind} message")
    return every_wording(edit)[kind]


def _checked(text: str, part: str, longest: int, fields: list[str]) -> str:
    if not isinstance(text, str) or not text.strip() or len(text) > longest:
        raise InputError(f"The {part} must be text of 1 to {longest:,} characters.")
    if re.search("[\0-\x08\x0e-\x1f\ud800-\udfff]", text):
        raise InputError(f"The {part} holds a character that is not text. Type it again.")
    for name in FIELD.findall(text):
        if name not in fields:
            known = ", ".join(f"{{{field}}}" for field in fields)
            raise InputError(
                f"The {part} has {quoted(f'{{{name}}}')}, which is no field of this message. "
                f"They are {known}.{suggestion(name, fields)}"
            )
    return "\n".join(line.rstrip() for line in text.strip().splitlines())
