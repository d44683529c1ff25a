"""The rules that are about single answers: who takes part, what to read instead, and aliases."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, Literal

from fastapi import APIRouter, Response

from adasub.matching.rules import Rules
from adasub.programme import NotFoundError
from adasub.runtime.errors import InputError
from adasub.tables.cells import comparable_words
from adasub.tables.forms.words import NO_WISH
from adasub.web.pages.form import Form
from adasub.web.pages.setup.advice import MOST_ANSWERS
from adasub.web.pages.setup.columns import SheetColumns, answers_in, as_fields, chosen, stored_choices, ticked
from adasub.web.pages.setup.rule_form import lines_of, listed, pair_fields, word_pairs
from adasub.web.pages.setup.rules import rules_page
from adasub.web.pages.setup.rules_file import opened, revise, save, version
from adasub.web.pages.visit import Organiser
from adasub.web.service import CHECKS

router = APIRouter(prefix="/rules")


@router.get("/keep")
def keep_page(visit: Organiser, keep: int | None = None) -> Response:
    """Ask for a column, and then show its answers to tick. `keep` is the number of a rule to change."""
    rules, sheets = visit.programme.rules(), stored_choices(visit.programme)
    fields = _keep_shown(rules, sheets, keep)
    asked = visit.form.texts or visit.request.query_params
    fields |= {name: text for name, text in asked.items() if name in ("column.0", "column.1")}
    answers = _to_offer(ticked(fields, "answer"), answers_in(Form(fields, {}), sheets, ["column"]))
    return visit.page(
        "setup/keep", sheets=sheets, fields=fields, keep=keep, answers=answers, version=version(rules)
    )


@router.post("/keep")
def save_keep(visit: Organiser) -> Response:
    form, programme = visit.form, visit.programme
    keep = form.whole_or_none("keep")
    with visit:
        file, roles = opened(visit), programme.roles()
        shown = Form(_keep_shown(programme.rules(), stored_choices(programme), keep), {})
        keeps = file.values.setdefault("keep", [])
        if keep is not None and form.text("remove"):
            del keeps[keep]
            return save(visit, file.rules(), "The rule is removed.")
        posted = _keep_keys(form, roles)
        if not (posted["is"] or posted["is_not"]):
            raise InputError("No answer is ticked. Tick at least one.")
        if keep is None:
            keeps.append({})
        revise(keeps[-1 if keep is None else keep], _keep_keys(shown, roles), posted)
        return save(visit, file.rules(), "The rule is saved.")
    return keep_page(visit, keep)


@router.get("/answers")
def answers_page(visit: Organiser, column: str = "") -> Response:
    """Ask for a column, and then what to read in place of each of its answers."""
    rules, sheets = visit.programme.rules(), stored_choices(visit.programme)
    tables = rules.to_dict().get("answers", {})
    meanings = {word: str(meant) for word, meant in tables.get(_heading(tables, sheets, column), {}).items()}
    answers = _to_offer(list(meanings), sum((sheet.counts(column) for sheet in sheets if column), Counter()))
    fields = pair_fields("answer", ((word, meanings.get(word, "")) for word in answers))
    fields |= {f"blank.{row}": word for row, word in enumerate(answers) if meanings.get(word) == ""}
    examples = {heading: some for sheet in sheets for heading, some in sheet.examples.items()}
    shown = {"column": column, "examples": examples, "answers": answers, "fields": fields}
    return visit.page("setup/answers", version=version(rules), **shown)


@router.post("/answers")
def save_answers(visit: Organiser) -> Response:
    form = visit.form
    with visit:
        file, sheets = opened(visit), stored_choices(visit.programme)
        tables = file.values.setdefault("answers", {})
        heading = _heading(tables, sheets, form.needed("column", "Column"))
        table = tables.setdefault(heading, {})
        blanks = [
            form.text(name.replace("blank", "answer")) for name in form.texts if name.startswith("blank.")
        ]
        meanings = {word: _as_written(meant) for word, meant in word_pairs(form, "answer") if meant}
        meanings |= dict.fromkeys(filter(None, blanks), "")
        revise(
            table,
            {word: _as_written(str(meant)) for word, meant in table.items()},
            dict.fromkeys(table) | meanings,
        )
        if not table:
            del tables[heading]
        return save(visit, file.rules(), "The answers are saved.")
    return answers_page(visit, form.text("column"))


@router.post("/words", dependencies=CHECKS)
def alias_words(visit: Organiser) -> Response:
    """Make each word an alias of what was chosen for it."""
    form = visit.form
    with visit:
        file = opened(visit)
        for row in (name.removeprefix("word.") for name in form.texts if name.startswith("word.")):
            part, number = file.locate(form.whole(f"place.{row}"))
            rule, word = file.values[part][number], form.needed(f"word.{row}")
            if form.text(f"anyone.{row}"):
                rule["anyone"] = [*listed(rule.get("anyone", list(NO_WISH))), word]
            elif meanings := list(
                filter(None, [form.text(f"meant.{row}"), *ticked(form.texts, f"meant.{row}")])
            ):
                _add_alias(rule.setdefault("aliases", {}), word, meanings)
        if file.values == visit.programme.rules().to_dict():
            raise InputError("Nothing was chosen. Choose what at least one word means.")
        return save(visit, file.rules(), "The words are saved in their rules.")
    return rules_page(visit)


def _add_alias(aliases: dict[str, Any], word: str, meanings: list[str]) -> None:
    """An alias of an alias is not followed, so those that stood for the word take its meanings too."""
    for alias, old in {**aliases, word: word}.items():
        new = [x for each in listed(old) for x in (meanings if _is_among(each, [word]) else [each])]
        aliases[alias] = new[0] if len(new) == 1 else new


def _is_among(word: str, words: Sequence[str]) -> bool:
    return comparable_words([word])[0] in comparable_words(words)


def _to_offer(chosen_before: Sequence[str], counts: Counter[str]) -> dict[str, int]:
    """Return the answers that were chosen and then the commonest others, each with how many gave it."""
    common = dict(counts.most_common(MOST_ANSWERS))
    words = [*chosen_before, *common]
    spelled: dict[str, str] = {}
    offered: dict[str, int] = {}
    for place, (word, key) in enumerate(zip(words, comparable_words(words), strict=True)):
        first = spelled.setdefault(key, word)
        offered[first] = offered.get(first, 0) + (common[word] if place >= len(chosen_before) else 0)
    return offered


def _keep_shown(rules: Rules, sheets: Sequence[SheetColumns], number: int | None) -> dict[str, str]:
    if number is None:
        return {"test": "is"}
    if not 0 <= number < len(rules.keeps):
        raise NotFoundError('There is no "keep" with that number.')
    keep = rules.keeps[number]
    fields = {f"answer.{row}": answer for row, answer in enumerate(keep.answers)}
    return fields | as_fields({"column": keep.column}, sheets) | {"test": "is_not" if keep.inverted else "is"}


def _keep_keys(form: Form, roles: Sequence[str]) -> dict[str, Any]:
    answers = ticked(form.texts, "answer") + lines_of(form.text("others"))
    keys = {"column": chosen(form, roles, "column"), "is": None, "is_not": None}
    return keys | {form.word("test", Literal["is", "is_not"]): answers or None}


def _heading(tables: dict[str, Any], sheets: Sequence[SheetColumns], column: str) -> str:
    """Return the name under which the rules reword a column, if they do, or else the column's own."""
    same = (name for name in tables if any(sheet.spelled(name) == column for sheet in sheets))
    return column if column in tables else next(same, column)


def _as_written(meant: str) -> str | int:
    """The manual writes a whole number without quotes."""
    return int(meant) if meant.isdecimal() and len(meant) < 10 and meant == str(int(meant)) else meant
