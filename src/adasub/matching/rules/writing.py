"""Rules as TOML, laid out as the manual lays them out."""

import re
from collections.abc import Mapping
from typing import Any

import tomli_w

PARTS = ("roles", "base_rate", "columns", "answers", "keep", "require", "prefer")


def rules_text(values: Mapping[str, Any]) -> str:
    """Return checked rules as a file: a heading for each rule, and a line for each key.

    >>> print(rules_text({"require": [{"same": {"host": "Town", "guest": "City"}}]}), end="")
    [[require]]
    same = { host = "Town", guest = "City" }
    """
    parts = [lines({key: values.get(key) for key in PARTS[:2]})]
    if columns := lines(values.get("columns") or {}):
        parts.append(f"[columns]\n{columns}")
    for column, words in (values.get("answers") or {}).items():
        parts.append(f"[answers.{_key(column)}]\n{lines(words, blanks=True)}")
    for part in PARTS[4:]:
        parts += [f"[[{part}]]\n{lines(rule)}" for rule in values.get(part) or ()]
    return "\n".join(filter(None, parts))


def lines(table: Mapping[str, Any], *, blanks: bool = False) -> str:
    """Return a table's keys, one a line. Those with no value are left out."""
    given = {key: value for key, value in table.items() if value is not None and (blanks or value != "")}
    return "".join(f"{_key(key)} = {inline(value)}\n" for key, value in given.items())


def inline(value: Any) -> str:
    """Return a value on one line."""
    if isinstance(value, Mapping):
        pairs = (f"{_key(key)} = {inline(item)}" for key, item in value.items() if item is not None)
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(inline, value))}]"
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        value = int(value)
    plain = value if isinstance(value, str | int | float) else str(value)
    return tomli_w.dumps({"x": plain}).removeprefix("x = ").rstrip("\n")


def _key(key: object) -> str:
    return str(key) if re.fullmatch(r"[A-Za-z0-9_-]+", str(key)) else inline(str(key))
