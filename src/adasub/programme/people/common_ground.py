"""Why two people fit, in words that both may read. No wish, block, age or grade is given away."""

from collections import Counter
from collections.abc import Iterator, Sequence

import polars as pl

from adasub.matching.rules import Rule
from adasub.programme.people.pool import sheet_of
from adasub.programme.store.queries import PARTICIPANTS
from adasub.programme.store.schema import participants
from adasub.programme.store.transactions import Reading, Row
from adasub.tables.cells import yes_or_no
from adasub.tables.forms.options import as_options, inferred_options

Answers = dict[tuple[str, str], list[str]]
"""A participant's values, by a rule's label and key."""


def common_ground(reading: Reading, held: Sequence[Row]) -> dict[int, list[str]]:
    """Say of each meeting what both answered and, in mentoring, what is sought and offered."""
    kinds = (
        ("overlap", "same", "wants", "similar") if reading.settings.traits.by_role else ("overlap", "same")
    )
    every = reading.rules.preferences + reading.rules.requirements
    rules = [rule for rule in every if rule.kind in kinds and rule.weight > 0]
    if not (rules and held):
        return {}
    answers = _answers(reading, [row[side] for row in held for side in "ab"], rules)
    found = {}
    for row in held:
        pair = [answers[seat] for seat in reading.sides(row) if seat in answers]
        if len(pair) == 2:
            lines = (line for rule in rules for line in _sentences(reading, rule, *pair))
            found[row["id"]] = list(dict.fromkeys(lines))
    return found


def _answers(reading: Reading, persons: list[int], rules: Sequence[Rule]) -> dict[tuple[int, int], Answers]:
    everyone = reading.among(PARTICIPANTS, participants.c.person, persons)
    answers: dict[tuple[int, int], Answers] = {(row["person"], row["role"]): {} for row in everyone}
    for role in range(reading.last_role + 1):
        rows = [row for row in everyone if row["role"] == role]
        cells = sheet_of(reading, rows, role).cells
        for rule in rules:
            for key in rule.columns:
                for row, values in zip(rows, _values(rule, cells[rule.label][key]), strict=True):
                    answers[row["person"], role][rule.label, key] = values
    return answers


def _values(rule: Rule, cells: pl.Series) -> list[list[str]]:
    if rule.kind in ("same", "similar"):
        return [[cell] if cell else [] for cell in cells]
    counts = Counter(cells.drop_nulls())
    options = [*rule.options, *inferred_options(list(counts), list(counts.values()))]
    lists: list[list[str]] = as_options(cells, options).to_list()
    return lists


def _sentences(reading: Reading, rule: Rule, a: Answers, b: Answers) -> Iterator[str]:
    def shared(key_a: str, key_b: str) -> str:
        theirs = {value.casefold() for value in b[rule.label, key_b]}
        values = [value for value in a[rule.label, key_a] if value.casefold() in theirs]
        return "; ".join(values) if any("," in value for value in values) else ", ".join(values)

    if rule.kind == "similar":
        for role, own in enumerate((a, b)):
            who = reading.role_name(role) or "partner"
            yield from (f"In the {who}'s words: {text}" for text in own[rule.label, "similar"])
    elif rule.kind == "wants":
        yield from (
            f"Sought and offered: {both}" for both in (shared("wants", "has"), shared("has", "wants")) if both
        )
    else:
        both = shared(rule.kind, rule.kind)
        if any(map(str.isalpha, both)) and yes_or_no(both) is None:  # "Yes" or "3" says nothing by itself
            yield f"You both said: {both}"
