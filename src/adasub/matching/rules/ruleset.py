"""A whole rules file."""

import os
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from adasub.matching.rules.conditions.kinds import parse_rule
from adasub.matching.rules.rule import Keep, Rule, parse_keep
from adasub.matching.rules.section import ByRole, Section
from adasub.matching.rules.writing import PARTS, rules_text
from adasub.runtime.errors import InputError
from adasub.tables.cells import comparable_words
from adasub.tables.formats.decoding import as_utf8
from adasub.tables.formats.headers import column_key
from adasub.tables.messages import listing, notice, quoted, suggestion
from adasub.tables.reading.interpretation import Interpretation, Use

MAX_BYTES = 2**20
_ROLES = ("mentor", "mentee")
_BASE_RATE = 0.5
_COLUMNS = ("id", "cap", "name", "contact", "weight", "per_round", "profile", "role")
_SEVERAL = ("name", "contact", "profile")
_USES: dict[str, Use] = {"cap": "places", "role": "role", "name": "name", "contact": "email"}


@dataclass(frozen=True)
class Rules:
    """Checked rules, from `read`, `parse` or `from_dict`. With `Rules()`, everyone may meet everyone.

    Attributes:
        text: TOML from which `parse` gives these rules again, with the comments that it came with.
        roles: What the people of the first and the second sheet are called, if there are two sheets.
        two_sheets: Whether the rules speak of roles, and so need two sheets.
        columns: For each key of `[columns]`, the columns on each sheet.
        base_rate: The chance of a yes in an average eligible pair.
        keeps: Which rows take part.
        answers: For some columns, what to read in place of certain answers.
        interpretations: How each role's sheet is read where the rules say nothing. They are not in `text`.
        implied: Each key of `columns` that comes from an interpretation, with its role.
    """

    text: str = field(default="", compare=False, repr=False)
    roles: tuple[str, str] = _ROLES
    two_sheets: bool = False
    columns: Mapping[str, ByRole] = field(default_factory=dict)
    requirements: tuple[Rule, ...] = ()
    preferences: tuple[Rule, ...] = ()
    base_rate: float = _BASE_RATE
    keeps: tuple[Keep, ...] = ()
    answers: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    interpretations: tuple[Interpretation, ...] = field(
        default=(Interpretation(), Interpretation()), compare=False, repr=False
    )
    implied: frozenset[tuple[str, int]] = field(default=frozenset(), compare=False, repr=False)

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> Self:
        """Read a rules file."""
        name = os.fspath(path)
        try:
            with Path(path).open("rb") as file:
                return cls.parse(file.read(MAX_BYTES + 1), name)
        except OSError as error:
            raise InputError(f"{name} cannot be read: {error.strerror}. Check the path.") from None

    @classmethod
    def parse(cls, text: str | bytes, name: str = "The rules") -> Self:
        """Read TOML text, or the bytes of an upload. Messages call it `name`."""
        if len(text) > MAX_BYTES:
            raise InputError(f"{name}: over {MAX_BYTES >> 20} MB, the limit for rules. Is it the right file?")
        from_file = isinstance(text, bytes)
        data = text.encode(errors="replace") if isinstance(text, str) else text
        text = as_utf8(data, name, remedy="Save it as plain text in UTF-8.").decode().replace("\u00a0", " ")
        if from_file and not text.strip():
            notice(f"{name} is empty, so everyone may meet everyone.")
        try:
            values = tomllib.loads(text)
        except (ValueError, RecursionError) as error:
            raise InputError(f"{name}: not valid TOML. {error}. {_toml_advice(text, str(error))}") from None
        return cls._checked(values, name, text)

    @classmethod
    def from_dict(cls, values: Mapping[str, Any], name: str = "The rules") -> Self:
        """Take what the TOML would hold. None and "" count as absent, and numbers may be text.

        >>> print(Rules.from_dict({"prefer": [{"same": "team", "weight": ""}]}).preferences[0])
        preference 1 (same "team")
        """
        cls._checked(values, name, "")
        return cls.parse(rules_text(values), name)

    def to_dict(self) -> dict[str, Any]:
        """Return what `from_dict` takes, to fill in a form."""
        return tomllib.loads(self.text)

    @property
    def models(self) -> set[str]:
        """The sentence models that the rules need."""
        return {rule.model for rule in self.requirements + self.preferences if "model" in rule.keys}

    @cached_property
    def mentor_role(self) -> int:
        """The role that offers places: the first, unless the second is called "mentor"."""
        return int(self.roles[1].casefold() in ("mentor", "mentors"))

    @cached_property
    def one_cap_column(self) -> bool:
        """Whether a column parts one sheet into roles, and both would read their caps from the same cell."""
        first, second = (next(iter(self.mapped("cap", role)), "cap") for role in (0, 1))
        return "role" in self.columns and column_key(first) == column_key(second)

    def mapped(self, key: str, role: int) -> tuple[str, ...]:
        """Return the columns that a key of `[columns]` names on one sheet."""
        return self.columns[key][role] if key in self.columns else ()

    def states(self, key: str, role: int) -> bool:
        """Whether the rules themselves name a column for a key of `[columns]`."""
        return bool(self.mapped(key, role)) and (key, role) not in self.implied

    def using(self, interpretations: Mapping[int, Interpretation]) -> Self:
        """Return these rules with some roles' interpretations. What the rules state still comes first."""
        both = tuple(interpretations.get(role, old) for role, old in enumerate(self.interpretations))
        columns, implied = dict(self.columns), set()
        for key, use in _USES.items():
            named = []
            for role, read in enumerate(both):
                found = read.headings(use)
                if key in (
                    "name",
                    "contact",
                ):  # they are found by their headings, unless those were corrected
                    found = found if any(map(read.is_confirmed, found)) else []
                if found and not self.states(key, role):
                    implied.add((key, role))
                own = tuple(found if key == "name" else found[-1:])
                named.append(self.mapped(key, role) if self.states(key, role) else own)
            columns[key] = named[0], named[1]
        columns = {key: named for key, named in columns.items() if any(named)}
        return replace(self, columns=columns, interpretations=both, implied=frozenset(implied))

    def interpretation(self, role: int) -> Interpretation:
        """Return how a role's sheet is read, without the uses that the rules overrule."""
        read = self.interpretations[role]
        overruled = {use for key, use in _USES.items() if key in ("cap", "role") and self.states(key, role)}
        kept = {column_key(column) for keep in self.keeps for column in keep.column[role]}
        uses = {
            heading: use
            for heading, use in read.uses.items()
            if use not in overruled and not (use == "status" and column_key(heading) in kept)
        }
        return replace(read, uses=uses)

    def role_number(self, role: int | str) -> int:
        """Return 0 for the first sheet and 1 for the second, given that number or the role's name."""
        if role in (0, 1):
            return int(role)
        if role not in self.roles:
            hint = suggestion(str(role), self.roles)
            raise InputError(f"There is no role {quoted(role)}. The roles are {listing(self.roles)}.{hint}")
        return self.roles.index(role)

    @classmethod
    def _checked(cls, values: object, name: str, text: str) -> Self:
        top = Section(values, name)
        top.only(PARTS, " Put each rule below a line [[require]] or [[prefer]].")
        roles = top.words("roles") or _ROLES
        if len(roles) != 2 or roles[0] == roles[1]:
            raise top.error('name the people of each of two sheets, as in ["mentor", "mentee"].', "roles")
        section = Section(top.values.get("columns", {}), f"{name}, [columns]", roles)
        section.only(_COLUMNS, ' "roles" and "base_rate" go at the top, and each rule below its own heading.')
        columns = {key: section.columns(key, several=key in _SEVERAL) for key in section.values}
        require, prefer = _rules(top, "require", roles), _rules(top, "prefer", roles)
        named = [*columns.values(), *(both for rule in require + prefer for both in rule.columns.values())]
        keeps = tuple(parse_keep(*found) for found in _sections(top, "keep", "keep", roles))
        named += [keep.column for keep in keeps]
        two_sheets = (
            bool(top.words("roles"))
            or "role" in columns
            or any(first != second for first, second in named)
            or any(rule.who is not None for rule in require + prefer)
        )
        base_rate = top.number("base_rate", _BASE_RATE, 0.001, 0.999)
        return cls(
            text, (roles[0], roles[1]), two_sheets, columns, require, prefer, base_rate, keeps, _answers(top)
        )


def _rules(top: Section, key: str, roles: tuple[str, ...]) -> tuple[Rule, ...]:
    hard = key == "require"
    sections = _sections(top, key, "requirement" if hard else "preference", roles)
    return tuple(parse_rule(section, label, hard=hard) for section, label in sections)


def _sections(top: Section, key: str, noun: str, roles: tuple[str, ...]) -> list[tuple[Section, str]]:
    """Return each table of a list, with its label."""
    tables = top.values.get(key, [])
    if not isinstance(tables, list | tuple):
        raise top.error(f"it is not a list of rules. Head each rule [[{key}]], with two brackets.", key)
    return [
        (Section(table, f"{top.where}, {noun} {n}", roles), f"{noun} {n}")
        for n, table in enumerate(tables, 1)
    ]


def _answers(top: Section) -> dict[str, dict[str, str]]:
    section = Section(top.values.get("answers", {}), f"{top.where}, [answers]")
    answers = {}
    for column, table in section.values.items():
        if not (isinstance(table, Mapping) and all(isinstance(x, str | int | float) for x in table.values())):
            raise section.error('below [answers."The column"], write lines such as "Lots" = 5.', column)
        meanings = (str(meaning).strip() for meaning in table.values())
        answers[column] = dict(zip(comparable_words(map(str, table)), meanings, strict=True))
    return answers


def _toml_advice(text: str, error: str) -> str:
    number = re.search(r"line (\d+)", error)
    line = text.split("\n")[int(number[1]) - 1] if number else text.rstrip().rpartition("\n")[2]
    if re.search("[\u201c\u201d\u2018\u2019]", line):
        return f"Use straight quotes, not curly ones, in {quoted(line)}."
    if "overwrite" in error or "twice" in error:
        return (
            f"Give each rule a [[require]] or [[prefer]] line of its own, and each key once: {quoted(line)}."
        )
    return f'Write key = "text", with the quotes, in {quoted(line)}.'
