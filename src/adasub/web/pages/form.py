"""Reading a posted form, with errors that name the field."""

import re
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import PureWindowsPath
from typing import Annotated, Any, TypeVar, get_args

from fastapi import Depends, Request
from pydantic import FiniteFloat, StringConstraints, TypeAdapter, ValidationError

from adasub.runtime.errors import InputError
from adasub.tables import Upload
from adasub.tables.messages import listing, quoted

T = TypeVar("T")

_Digits = Annotated[str, StringConstraints(pattern="^[0-9]{1,18}$")]
_adapter: Callable[[Any], TypeAdapter[Any]] = cache(TypeAdapter)
_MOST_FILES = 2
_UNSTORABLE = re.compile("[\0\ud800-\udfff]")


class Form:
    """A form's texts and files. Each accessor takes the field's name and, for messages, its label."""

    def __init__(self, texts: Mapping[str, str], files: Mapping[str, Upload]) -> None:
        self.texts, self.files = texts, files

    def text(self, name: str) -> str:
        return self.texts.get(name, "").strip()

    def needed(self, name: str, label: str = "") -> str:
        if not self.text(name):
            raise InputError(f"{quoted(label or name)} is blank. Fill it in.")
        return self.text(name)

    def choice(self, name: str, choices: Mapping[str, T]) -> T:
        if self.text(name) not in choices:
            raise InputError(f"{quoted(name)} must be one of {listing(filter(None, choices))}.")
        return choices[self.text(name)]

    def word(self, name: str, words: Any) -> Any:
        """Return one of the values of a `Literal`."""
        return self._read(name, words, name, f"one of {listing(get_args(words))}")

    def number(self, name: str, label: str = "") -> float | None:
        """Return a finite number, or None for a blank."""
        return self._read(name, FiniteFloat, label, "a number") if self.text(name) else None

    def whole(self, name: str, label: str = "") -> int:
        self.needed(name, label)
        return int(self._read(name, _Digits, label, "a whole number, 0 or more"))

    def whole_or_none(self, name: str, label: str = "") -> int | None:
        return self.whole(name, label) if self.text(name) else None

    def file(self, name: str, label: str = "") -> Upload:
        if name not in self.files:
            raise InputError(f"No file was chosen for {quoted(label or name)}. Choose one.")
        return self.files[name]

    def _read(self, name: str, kind: Any, label: str, expected: str) -> Any:
        try:
            return _adapter(kind).validate_python(self.text(name))
        except ValidationError:
            raise InputError(f"{quoted(label or name)} must be {expected}.") from None


async def read_form(request: Request) -> Form:
    texts, files = {}, {}
    if request.method == "POST":
        async with request.form(max_files=_MOST_FILES) as posted:
            for name, value in posted.multi_items():
                if isinstance(value, str):
                    texts[name] = _clean(value).replace("\r\n", "\n")
                elif value.filename:
                    files[name] = Upload(_clean(PureWindowsPath(value.filename).name), await value.read())
    return Form(texts, files)


def _clean(text: str) -> str:
    return _UNSTORABLE.sub("\ufffd", text)


Posted = Annotated[Form, Depends(read_form)]
