"""A programme's name, which is part of its address, of its file's name and of its schema's."""

import re
import unicodedata

from adasub.runtime.errors import InputError
from adasub.tables.messages import quoted

LONGEST_NAME = 48
RULE = f"A name has up to {LONGEST_NAME} letters from a to z, digits, hyphens and underscores"

_NAME = re.compile(rf"[A-Za-z0-9][A-Za-z0-9_-]{{0,{LONGEST_NAME - 1}}}")
_DEVICE = re.compile(r"(?i)con|prn|aux|nul|(com|lpt)[0-9]")  # on Windows, whatever follows a dot


def is_name(text: str) -> bool:
    return bool(_NAME.fullmatch(text)) and not _DEVICE.fullmatch(text)


def checked_name(text: str) -> str:
    if not is_name(text):
        raise InputError(f"{quoted(text)} cannot name a programme. {RULE}, as in coffee-2027.")
    return text


def name_from(title: str) -> str:
    """Return the name that suits a title. It is empty if the title has no Latin letter and no digit.

    >>> name_from("Café chats: spring 2027"), name_from("../../etc/passwd")
    ('cafe-chats-spring-2027', 'etc-passwd')
    """
    plain = "".join(
        c for c in unicodedata.normalize("NFKD", title.casefold()) if not unicodedata.combining(c)
    )
    return "-".join(re.findall("[a-z0-9]+", plain))[:LONGEST_NAME].rstrip("-")
