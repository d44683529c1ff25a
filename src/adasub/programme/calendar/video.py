"""A table's video link, from the programme's pattern. `--help` imports this file, so it loads little."""

import hashlib
import re

from adasub.runtime.errors import InputError

_FIELDS = ("code", "round", "table")
_FIELD = re.compile(rf"\{{({'|'.join(_FIELDS)})\}}")
_LINK = re.compile(r"(?a)https?://[\w.-]+(:\d+)?([/?#][\w.~:/?#@!$&'()*+,;=%\[\]-]*)?")
_LONGEST = 500
_CODE_LENGTH = 16


def checked_pattern(pattern: str) -> str:
    if len(pattern) > _LONGEST or not _LINK.fullmatch(video_link(pattern, "", 1, 1)):
        raise InputError(
            f"The video link is a web address of at most {_LONGEST} characters, which may hold {{code}}, "
            "{round} and {table}: https://video.example.org/chat-{code}"
        )
    return pattern


def video_link(pattern: str, uid: str, round: int, table: int) -> str:
    """Return the link of the table with a `uid`. Nobody can work out its code from another table's.

    >>> video_link("https://video.example.org/{round}-{table}", "", 2, 7)
    'https://video.example.org/2-7'
    """
    values = {"code": hashlib.sha256(uid.encode()).hexdigest()[:_CODE_LENGTH], "round": round, "table": table}
    return _FIELD.sub(lambda field: str(values[field[1]]), pattern)
