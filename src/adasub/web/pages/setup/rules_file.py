"""A programme's rules file while a form changes it. Its comments stay with the lines that they are about."""

import hashlib
import re
import tomllib
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any, Literal, NamedTuple

from fastapi import Response

from adasub.matching.rules import Rules
from adasub.programme import ConflictError, NotFoundError
from adasub.web.pages.visit import Visit

Part = Literal["require", "prefer"]

_TOKEN = re.compile(
    r'"""(?:\\.|[^\\])*?"{3,5}' r"|'''.*?'{3,5}" r'|"(?:\\.|[^"\\])*"' r"|'[^']*'|#[^\n]*|[^\"'#\[\]{}\n]+|.",
    re.DOTALL,
)


class _Statement(NamedTuple):
    """A heading or a key, with the comments above it and beside it."""

    above: list[str]
    code: str
    beside: str


class RulesFile:
    r"""Change `values` in place, and then ask for the `rules`.

    >>> file = RulesFile(Rules.parse('# Travel\n[[require]]\nsame = "city"  # not town'))
    >>> file.values["prefer"] = [file.values["require"].pop()]
    >>> print(file.rules().text, end="")
    # Travel
    [[prefer]]
    same = "city"  # not town
    """

    def __init__(self, rules: Rules) -> None:
        self._rules = rules
        self.values = rules.to_dict()
        self._lines = list(_with_owners(rules.text, self.values))

    def rules(self) -> Rules:
        """Return the rules as they now are, laid out as in the manual."""
        if self.values == self._rules.to_dict():
            return self._rules
        new = list(_with_owners(Rules.from_dict(self.values).text, self.values))
        places = {(id(table), key): place for place, (table, key, _) in enumerate(new)}
        lines = [line for _, _, line in new]
        orphaned: list[str] = []  # the comments of a line that is gone move on to the next
        for table, key, old in self._lines:
            orphaned += old.above
            place = places.pop((id(table), key), None)
            if place is None:
                orphaned += filter(None, [old.beside])
            else:
                lines[place] = _Statement(lines[place].above + orphaned, lines[place].code, old.beside)
                orphaned = []
        lines.append(_Statement(orphaned, "", ""))
        text = "\n".join("\n".join([*x.above, f"{x.code}  {x.beside}".strip()]) for x in lines)
        return Rules.parse(re.sub(r"\n{3,}", "\n\n", text).strip() + "\n")

    def locate(self, place: int) -> tuple[Part, int]:
        """Return the part and the number there of the rule at a place among them all."""
        required = len(self._rules.requirements)
        if not 0 <= place < required + len(self._rules.preferences):
            raise NotFoundError('There is no rule at that "place".')
        return ("require", place) if place < required else ("prefer", place - required)


def version(rules: Rules) -> str:
    return hashlib.sha256(rules.text.encode()).hexdigest()[:16]


def opened(visit: Visit) -> RulesFile:
    """Return the rules if they are those that the form was made for, so that a second click does no harm."""
    rules = visit.programme.rules()
    if visit.form.needed("version") != version(rules):
        raise ConflictError("The rules have changed since that page was loaded. Check them, and try again.")
    return RulesFile(rules)


def save(visit: Visit, rules: Rules, message: str) -> Response:
    visit.programme.set_rules(rules)
    return visit.done("/rules", message)


def revise(table: dict[str, Any], shown: Mapping[str, Any], posted: Mapping[str, Any]) -> None:
    """Take the keys that were changed on a form. The others stay exactly as they were written."""
    for key, value in posted.items():
        if value is None and shown.get(key) is not None:
            table.pop(key, None)
        elif value != shown.get(key):
            table[key] = value


def _with_owners(text: str, values: dict[str, Any]) -> Iterator[tuple[object, str | None, _Statement]]:
    """Yield each line of a file with the table of `values` that it is in, and its key there."""
    table: Any = values
    counts: Counter[str] = Counter()
    for line in _lines(text):
        if not line.code:
            yield None, None, line
        elif not line.code.startswith("["):
            yield table, next(iter(tomllib.loads(line.code))), line
        else:
            table, path = values, tomllib.loads(line.code)
            while isinstance(path, dict) and path:
                ((name, path),) = path.items()
                counts[name] += isinstance(path, list)
                table = table[name]
                table = table[counts[name] - 1] if isinstance(table, list) else table
            yield table, None, line


def _lines(text: str) -> Iterator[_Statement]:
    """Split valid TOML. A value may span several lines, and the last item has only comments."""
    above: list[str] = []
    comments: list[str] = []
    code, depth = "", 0
    for token in _TOKEN.findall(text.replace("\r\n", "\n") + "\n"):
        if token.startswith("#"):
            comments.append(token)
        elif token != "\n" or depth:
            code += token
            depth += (token in "[{") - (token in "]}")
        elif code.strip():
            yield _Statement(above + comments[:-1], code.strip(), "".join(comments[-1:]))
            above, comments, code = [], [], ""
        else:
            above.append("".join(comments))
            comments, code = [], ""
    yield _Statement(above, "", "")
