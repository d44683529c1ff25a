"""A rule's keys as the fields of its form and back again, and the sentence that sums it up."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from adasub.matching.rules import Rule
from adasub.matching.rules.conditions.kinds import RULE_KINDS
from adasub.matching.rules.rule import Keep, Key
from adasub.matching.rules.section import ByRole
from adasub.web.pages.form import Form
from adasub.web.pages.setup.columns import SheetColumns, as_fields, chosen


def from_form(kind: str, form: Form, roles: Sequence[str]) -> dict[str, Any]:
    """Return a form as a rule's keys, with None for those that are blank."""
    values: dict[str, Any] = {}
    for key in RULE_KINDS[kind].keys:
        name = key.name
        if key.is_column:
            values[name] = chosen(form, roles, name)
        elif key.type == "number":
            values[name] = form.number(name, key.label)
        elif key.type == "words":  # a blank must not bring back the usual ones
            values[name] = lines_of(form.text(name)) or ([] if key.default else None)
        elif key.type.endswith("aliases"):
            meanings = {word: _meanings(meant, key) for word, meant in word_pairs(form, name) if meant}
            values[name] = meanings or None
        else:
            values[name] = form.text(name) or None
    hard = form.text("part") == "require"
    return values | {
        "blank": (form.text("blank") or None) if hard and RULE_KINDS[kind].fact() else None,
        "weight": None if hard else form.number("weight", "Weight"),
    }


def to_form(
    kind: str, values: Mapping[str, Any], columns: Mapping[str, ByRole], sheets: Sequence[SheetColumns]
) -> dict[str, str]:
    """Return the fields that show a rule, given its keys as they were written. A new rule has none."""
    keys = RULE_KINDS[kind].keys
    fields = {key.name: "\n".join(key.default) for key in keys if key.type == "words" and key.default}
    fields |= {key.name: sheets[0].role for key in keys if key.type == "role"}
    for key, value in values.items():
        if isinstance(value, dict) and key not in columns:
            fields |= pair_fields(key, ((word, "; ".join(listed(meant))) for word, meant in value.items()))
        elif key not in columns:
            fields[key] = "" if (key, value) == ("blank", "fail") else "\n".join(listed(value))
    return fields | as_fields(columns, sheets)


def word_pairs(form: Form, field: str) -> list[tuple[str, str]]:
    """Return the rows `FIELD.N` that have a word, each with what it means, which is in `FIELD=.N`."""
    rows = [name.partition(".")[2] for name in form.texts if name.startswith(f"{field}.")]
    pairs = [(form.text(f"{field}.{row}"), form.text(f"{field}=.{row}")) for row in rows]
    return [(word, meant) for word, meant in pairs if word]


def pair_fields(field: str, pairs: Iterable[tuple[str, str]]) -> dict[str, str]:
    """Return the fields from which `word_pairs` reads some pairs."""
    fields: dict[str, str] = {}
    for row, (word, meant) in enumerate(pairs):
        fields |= {f"{field}.{row}": word, f"{field}=.{row}": meant}
    return fields


def lines_of(text: str) -> list[str]:
    return [line.strip() for line in text.splitlines() if line.strip()]


def listed(value: Any) -> list[str]:
    """Return a key's one value, or its list of them, as text."""
    return [str(item) for item in (value if isinstance(value, list) else [value])]


def _meanings(text: str, key: Key) -> str | list[str]:
    meanings = lines_of(text.replace(";", "\n")) if key.type == "list aliases" else [text]
    return meanings[0] if len(meanings) == 1 else meanings


def keep_sentence(keep: Keep) -> str:
    """Sum up who takes part."""
    answers = " or ".join(f"“{answer}”" for answer in keep.answers)
    return f"{'Nobody' if keep.inverted else 'Only those'} whose {_named(keep.column)} is {answers}"


def _named(columns: ByRole) -> str:
    return " / ".join(f"“{column}”" for column in dict.fromkeys(columns[0] + columns[1]))


def sentence(rule: Rule, roles: Sequence[str]) -> str:
    """Sum up a rule.

    >>> from adasub.matching.rules import Rules
    >>> sentence(Rules.from_dict({"require": [{"above": "grade", "at_most": 2}]}).requirements[0], ())
    'One is 1 to 2 above the other in “grade”'
    """
    named = {key: _named(columns) for key, columns in rule.columns.items()}
    return RULE_KINDS[rule.kind].sentence(rule, named, roles)
