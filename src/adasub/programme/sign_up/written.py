"""The sign-up questions that the organiser writes. Each is a column of the sheet, used by a rule or not."""

import os
import tomllib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal, get_args

import polars as pl

from adasub.matching.rules import Rules, stored_sheet
from adasub.matching.rules.section import Section
from adasub.matching.rules.writing import lines
from adasub.programme.blank import with_name_and_address
from adasub.programme.people.ids import stored_table
from adasub.programme.store.queries import PARTICIPANTS
from adasub.programme.store.schema import participants, programme
from adasub.programme.store.transactions import Edit, Reading, Row
from adasub.runtime.errors import InputError
from adasub.tables import Upload
from adasub.tables.formats.decoding import as_utf8
from adasub.tables.formats.headers import column_key
from adasub.tables.forms.who import address_columns
from adasub.tables.messages import listing, notice, quoted

WrittenStyle = Literal["line", "text", "one", "several", "number", "zone"]

MOST_QUESTIONS = 40
MOST_OPTIONS = 100
LONGEST_TEXT = 200
_MOST_BYTES = 2**20
_CHOICES = ("one", "several")
_ALWAYS_ASKED = ("name", "email", "emailaddress", "id")


@dataclass(frozen=True)
class WrittenQuestion:
    """A question of the organiser's own.

    Attributes:
        text: Its words, which are also its column's heading, and so what a rule calls it.
        style: A "line" or a longer "text", "one" or "several" of the options, a "number" or a time "zone".
        other: Whether people may give an answer that is none of the options.
        role: With two sheets, the only role that is asked. None is both.
    """

    text: str
    style: WrittenStyle = "line"
    options: Sequence[str] = ()
    required: bool = False
    other: bool = False
    role: str | None = None


QuestionsSource = Iterable[WrittenQuestion | Mapping[str, Any] | str] | str | os.PathLike[str] | Upload
"""A TOML file of `[[question]]` tables, or a list of questions, of their fields or of only their texts."""


def as_questions(source: QuestionsSource) -> list[WrittenQuestion]:
    """Read and check some questions, apart from any programme."""
    where = "Question"
    if isinstance(source, str | os.PathLike | Upload):
        name, source = _read(source)
        where = f"{name}, question"
    given = list(source)
    if len(given) > MOST_QUESTIONS:
        raise InputError(f"There are {len(given):,} questions, and the limit is {MOST_QUESTIONS}.")
    return [_checked(each, f"{where} {number}") for number, each in enumerate(given, 1)]


def questions_text(questions: Iterable[WrittenQuestion]) -> str:
    """Return questions as the file from which `as_questions` reads them again."""
    tables = ({key: value for key, value in vars(question).items() if value} for question in questions)
    return "\n".join(f"[[question]]\n{lines(table)}" for table in tables)


def _read(source: str | os.PathLike[str] | Upload) -> tuple[str, list[Any]]:
    name = source.name if isinstance(source, Upload) else os.fspath(source)
    try:
        if isinstance(source, Upload):
            data = source.data
        else:
            with Path(source).open("rb") as file:
                data = file.read(_MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"{name} cannot be read: {error.strerror}. Check the path.") from None
    if len(data) > _MOST_BYTES:
        raise InputError(f"{name}: over 1 MB, the limit for questions. Is it the right file?")
    text = as_utf8(data, name, remedy="Save it as plain text in UTF-8.").decode().replace("\u00a0", " ")
    if not text.strip():
        notice(f"{name} is empty, so there are no questions of your own.")
    try:
        top = Section(tomllib.loads(text), name)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{name}: not valid TOML. {error}.") from None
    top.only(["question"], " Put each question below a line [[question]].")
    tables = top.values.get("question", [])
    if not isinstance(tables, list):
        raise top.error("head each question [[question]], with two brackets.")
    return name, tables


def _checked(given: object, where: str) -> WrittenQuestion:
    values = {"text": given} if isinstance(given, str) else given
    section = Section(vars(values) if isinstance(values, WrittenQuestion) else values, where)
    section.only(list(WrittenQuestion.__dataclass_fields__))
    if not isinstance(section.values.get("text"), str):
        raise section.error('it has no words. Give them as text = "Which team are you in?".')
    text = _one_line(section, "text", section.values["text"])
    if column_key(text) in _ALWAYS_ASKED:
        raise section.error(f"everyone is asked for their name and address. Leave out {quoted(text)}.")
    options = tuple(_one_line(section, "options", option) for option in section.words("options"))
    style: Any = "one" if options else "line"
    if "style" in section.values:
        style = section.choice("style", get_args(WrittenStyle))
    if (style in _CHOICES) != bool(options):
        fault = "only a choice has options" if options else "a choice needs some options"
        raise section.error(f"{fault}. Change those, or the style of answer.")
    if len(options) > MOST_OPTIONS:
        raise section.error(f"it has {len(options):,} options, and the limit is {MOST_OPTIONS}.")
    if len({option.lower() for option in options}) < len(options):
        raise section.error("it has the same option twice. Delete one.")
    if parted := [option for option in options if ";" in option or " | " in option]:
        raise section.error(f"{quoted(parted[0])} has a mark that parts answers, ; or |. Reword it.")
    required, other = (_flag(section, key) for key in ("required", "other"))
    role = " ".join(section.words("role")) or None
    return WrittenQuestion(text, style, options, required, other and bool(options), role)


def _one_line(section: Section, key: str, text: str) -> str:
    text = " ".join(text.split())
    if len(text) > LONGEST_TEXT or not text.replace("\u200c", "").replace("\u200d", "").isprintable():
        raise section.error(f"give plain text of at most {LONGEST_TEXT} characters.", key)
    return text


def _flag(section: Section, key: str) -> bool:
    value = section.values.get(key, False)
    if not isinstance(value, bool):
        raise section.error(f"it is {quoted(value)}. Write true or false, without quotes.", key)
    return value


def written_questions(reading: Reading, role: int | None = None) -> list[WrittenQuestion]:
    """Return them all, or those that one role is asked. A role is stored by number, as it may be renamed."""
    found = []
    for row in reading.head["questions"] or ():
        if role is None or row["role"] in (None, role):
            named = None if row["role"] is None else reading.role_name(row["role"])
            found.append(WrittenQuestion(**row | {"options": tuple(row["options"]), "role": named}))
    return found


def set_questions(edit: Edit, questions: Sequence[WrittenQuestion]) -> None:
    """Replace the questions. No answer is lost: a column stays while it has one, or a rule uses it."""
    rows = [vars(x) | {"options": list(x.options), "role": _role(edit, x)} for x in questions]
    if rows == (edit.head["questions"] or []):
        return
    layouts = [
        layout | {"headings": _headings(edit, role, [row for row in rows if row["role"] in (None, role)])}
        for role, layout in enumerate(edit.head["sheets"])
    ]
    edit.change(programme, edit.head, {"questions": rows, "sheets": layouts})
    check_options(edit, edit.rules)


def _role(reading: Reading, question: WrittenQuestion) -> int | None:
    if question.role is not None and not reading.last_role:
        raise InputError(f"{quoted(question.text)} is for one role, and the programme has no roles.")
    return None if question.role is None else reading.rules.role_number(question.role)


def _headings(reading: Reading, role: int, asked: Sequence[Row]) -> list[str]:
    """Return a sheet's headings, once it has these questions in place of its present ones."""
    texts: dict[str, str] = {}
    for row in asked:
        if column_key(row["text"]) in texts:
            raise InputError(f"{quoted(row['text'])} is asked twice. Reword one, or delete it.")
        texts[column_key(row["text"])] = row["text"]
    table = stored_table(reading, reading.rows(PARTICIPANTS.where(participants.c.role == role)), role)
    before = {column_key(question.text) for question in written_questions(reading, role)}
    for column in address_columns(table)[:1] if len(table) else ():
        if column_key(column) in texts.keys() - before:
            raise InputError(f"Everyone is asked for their address. Leave out {quoted(column)}.")
    ruled, kept = _ruled(reading.rules, role), []
    for heading in table.columns:
        key, answered = column_key(heading), bool(table.text(heading).count())
        dropped = key in before and key not in texts
        if dropped and key in ruled:
            notice(f"{quoted(heading)} is still asked, since the rules use it.")
        elif dropped and answered:
            notice(f"{quoted(heading)} is no longer asked. The answers that were given stay.")
        if key not in before or answered or (dropped and key in ruled):
            kept.append(heading)
    new = [text for key, text in texts.items() if key not in map(column_key, kept)]
    return kept + new if kept or not new else with_name_and_address(reading.rules, role, new)


def _ruled(rules: Rules, role: int) -> set[str]:
    named = [both for rule in rules.requirements + rules.preferences for both in rule.columns.values()]
    named += [*rules.columns.values(), *(keep.column for keep in rules.keeps)]
    return {column_key(column) for both in named for column in both[role]}


def check_options(reading: Reading, rules: Rules) -> None:
    """Refuse rules that could not read an option, since whoever chose it would be turned away."""
    for role, layout in enumerate(reading.head["sheets"]):
        ruled = _ruled(rules, role)
        lenient = replace(
            rules,
            requirements=tuple(replace(rule, blank="pass") for rule in rules.requirements),
            columns={key: both for key, both in rules.columns.items() if key != "role"},
            keeps=(),
        )
        for question in written_questions(reading, role):
            if question.options and column_key(question.text) in ruled:
                _try_options(question, layout["headings"], lenient, role)


def _try_options(question: WrittenQuestion, headings: Sequence[str], rules: Rules, role: int) -> None:
    options = pl.Series(question.options, dtype=pl.String)
    blank, key = options.clear(len(options)), column_key(question.text)
    answers = pl.DataFrame(
        {heading: options if column_key(heading) == key else blank for heading in headings}
    )
    try:
        stored_sheet(options, answers, rules, role)
    except InputError as error:
        if f"column {quoted(question.text)}".lower() not in str(error).lower():
            return  # the rules have some other fault, which is reported in its own words
        raise InputError(
            f"The rules cannot read the options of {quoted(question.text)}: {listing(question.options)}. "
            "Where a rule compares them, give it their order as its levels, or reword them as numbers."
        ) from None
