"""Setting the rules, and seeing whom they leave alone."""

from collections.abc import Sequence
from typing import Any

from fastapi import APIRouter, Response

from adasub.matching.rules import Rules, draft_rules
from adasub.matching.rules.conditions.kinds import RULE_KINDS
from adasub.programme import NotFoundError, collect_notices
from adasub.runtime.errors import InputError
from adasub.tables.forms.columns import in_order
from adasub.web.pages.form import Form
from adasub.web.pages.remedies import for_the_pages
from adasub.web.pages.setup import advice, rule_form
from adasub.web.pages.setup.columns import (
    KEYS,
    SheetColumns,
    answers_in,
    as_fields,
    chosen,
    role_names,
    stored_choices,
    ticked,
)
from adasub.web.pages.setup.rules_file import Part, RulesFile, opened, revise, save, version
from adasub.web.pages.visit import Offset, Organiser, Visit, part_of
from adasub.web.service import CHECKS

router = APIRouter(prefix="/rules")


@router.get("", dependencies=CHECKS)
def rules_page(visit: Organiser, offset: Offset = 0) -> Response:
    programme = visit.programme
    rules, roles, sheets = programme.rules(), programme.roles(), stored_choices(programme)
    return visit.page(
        "setup/rules",
        rules=[(rule, rule_form.sentence(rule, roles)) for rule in rules.requirements + rules.preferences],
        required=len(rules.requirements),
        keeps=list(map(rule_form.keep_sentence, rules.keeps)),
        reworded=rules.to_dict().get("answers", {}),
        kinds=RULE_KINDS,
        version=version(rules),
        offers=advice.offers(rules, sheets),
        mismatches=advice.stray_words(programme.mismatches(), rules, sheets),
        doubts=list(map(for_the_pages, programme.doubts())),
        blocks=programme.unclear_blocks(),
        alone=part_of(programme.isolated(), offset),
    )


@router.get("/rule")
def rule_page(visit: Organiser, kind: str = "", place: int | None = None) -> Response:
    """Show the form of a new rule of some kind, or of the rule at a place among them all."""
    rules, sheets = visit.programme.rules(), stored_choices(visit.programme)
    kind, fields = _shown(rules, sheets, kind, place)
    form = visit.form if visit.form.texts else Form(fields, {})
    keys = [key.name for key in RULE_KINDS[kind].keys if key.is_column]
    shown = {"kind": kind, "form": RULE_KINDS[kind], "place": place, "fields": fields}
    shown |= {"answers": advice.common_values(answers_in(form, sheets, keys))}
    aliases = len(ticked(fields, "aliases"))
    return visit.page("setup/rule", sheets=sheets, version=version(rules), aliases=aliases, **shown)


@router.post("/rule")
def save_rule(visit: Organiser) -> Response:
    form, programme = visit.form, visit.programme
    kind, place = form.choice("kind", {kind: kind for kind in RULE_KINDS}), form.whole_or_none("place")
    with visit:
        file, part = opened(visit), form.word("part", Part)
        roles, sheets = programme.roles(), stored_choices(programme)
        kind, fields = _shown(programme.rules(), sheets, kind, place)
        rule: dict[str, Any] = {}
        number = len(file.values.get(part, []))
        if place is not None:
            old_part, old_number = file.locate(place)
            rule = file.values[old_part].pop(old_number)
            if old_part == part:
                number = old_number
            else:
                rule.pop("blank", None)
        file.values.setdefault(part, []).insert(number, rule)
        revise(rule, *(rule_form.from_form(kind, each, roles) for each in (Form(fields, {}), form)))
        if rule.get("weight") == 1 and "weight" not in fields:
            del rule["weight"]
        try:
            return save(visit, file.rules(), "The rule is saved.")
        except InputError:
            _offer_levels(visit, kind, sheets)
            raise
    return rule_page(visit, kind, place)


@router.post("/offer", dependencies=CHECKS)
def accept_offer(visit: Organiser) -> Response:
    with visit:
        file = opened(visit)
        offers = advice.offers(visit.programme.rules(), stored_choices(visit.programme))
        offer = visit.form.choice("offer", {offer.key: offer for offer in offers})
        file.values.setdefault(offer.part, []).append(offer.keys)
        return save(visit, file.rules(), "The rule is added.")
    return rules_page(visit)


@router.post("/remove", dependencies=CHECKS)
def remove_rule(visit: Organiser) -> Response:
    with visit:
        file = opened(visit)
        part, number = file.locate(visit.form.whole("place"))
        del file.values[part][number]
        return save(visit, file.rules(), "The rule is removed.")
    return rules_page(visit)


@router.get("/columns")
def columns_page(visit: Organiser) -> Response:
    rules, sheets = visit.programme.rules(), stored_choices(visit.programme)
    return visit.page(
        "setup/columns", sheets=sheets, fields=_columns_shown(rules, sheets), version=version(rules)
    )


@router.post("/columns")
def save_columns(visit: Organiser) -> Response:
    form, programme = visit.form, visit.programme
    with visit:
        file, rules, roles = opened(visit), programme.rules(), programme.roles()
        forms = Form(_columns_shown(rules, stored_choices(programme)), {}), form
        columns = file.values.get("columns", {})
        revise(columns, *({key: chosen(each, roles, key) for key in KEYS} for each in forms))
        if columns:
            file.values["columns"] = columns
        cleared = [(key, role) for key, role in sorted(rules.implied) if chosen(form, roles, key) is None]
        if unused := {heading: "answer" for key, role in cleared for heading in rules.mapped(key, role)}:
            programme.correct_reading(unused)
        revise(file.values, *({"base_rate": each.number("base_rate", "Chance of a yes")} for each in forms))
        named = role_names(form)
        if named and tuple(named) != rules.roles and (roles or "role" in columns):
            _rename_roles(file.values, dict(zip(rules.roles, named, strict=True)))
        return save(visit, file.rules(), "The columns are saved.")
    return columns_page(visit)


@router.get("/text")
def text_page(visit: Organiser) -> Response:
    programme = visit.programme
    rules, roles = programme.rules(), programme.roles()
    text = rules.text
    if not text.strip() and programme.people(limit=0).total:
        with collect_notices():
            text = draft_rules(*map(programme.sheet, roles or [None]))
    return visit.page("setup/rules_text", text=text, version=version(rules))


@router.post("/text")
def save_text(visit: Organiser) -> Response:
    with visit:
        opened(visit)
        return save(visit, Rules.parse(visit.form.texts.get("text", "")), "The rules are saved.")
    return text_page(visit)


def _shown(
    rules: Rules, sheets: Sequence[SheetColumns], kind: str, place: int | None
) -> tuple[str, dict[str, str]]:
    """Return the kind of a rule's form, and the fields that it starts with."""
    if place is None:
        if kind not in RULE_KINDS:
            raise NotFoundError('There is no such "kind" of rule.')
        return kind, rule_form.to_form(kind, {"part": RULE_KINDS[kind].usual_part}, {}, sheets)
    file = RulesFile(rules)
    part, number = file.locate(place)
    rule = (rules.requirements + rules.preferences)[place]
    return rule.kind, rule_form.to_form(
        rule.kind, file.values[part][number] | {"part": part}, rule.columns, sheets
    )


def _offer_levels(visit: Visit, kind: str, sheets: Sequence[SheetColumns]) -> None:
    """If a rule was refused for want of an order of its answers, fill them in and ask for that."""
    if visit.form.text("levels") or all(key.name != "levels" for key in RULE_KINDS[kind].keys):
        return
    answers = answers_in(visit.form, sheets, [kind])
    if advice.are_levels(answers):
        visit.form = Form({**visit.form.texts, "levels": "\n".join(in_order(answers))}, {})
        raise InputError(
            "The answers are words, now listed below. Put them in order, lowest first, and save again."
        )


def _columns_shown(rules: Rules, sheets: Sequence[SheetColumns]) -> dict[str, str]:
    fields = {"roles.0": rules.roles[0], "roles.1": rules.roles[1], "base_rate": str(rules.base_rate)}
    return fields | as_fields(rules.columns, sheets)


def _rename_roles(values: dict[str, Any], names: dict[str, str]) -> None:
    values["roles"] = list(names.values())
    tables = [table for part in ("keep", "require", "prefer") for table in values.get(part, [])]
    types = {key.name: key.type for kind in RULE_KINDS.values() for key in kind.keys}
    for table in [values.get("columns", {}), *tables]:
        for key, value in table.items():
            if types.get(key) == "role":
                table[key] = names.get(value, value)
            elif isinstance(value, dict) and not types.get(key, "").endswith("aliases"):
                table[key] = {names[role]: columns for role, columns in value.items()}
