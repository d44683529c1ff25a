"""Why two people fit, in words that both may read. No wish, block, age or grade is given away."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import chain

import polars as pl

from adasub.matching.rules import Rule
from adasub.matching.rules.conditions.condition import Values
from adasub.matching.rules.conditions.kinds import RULE_KINDS
from adasub.programme.people.pool import sheet_of
from adasub.programme.store.queries import PARTICIPANTS
from adasub.programme.store.schema import participants
from adasub.programme.store.transactions import Reading, Row
from adasub.tables.forms.options import lists_in


def common_ground(reading: Reading, held: Sequence[Row]) -> dict[int, list[str]]:
    """Say of each meeting what both answered and, where one offers what the other seeks, what that is."""
    told = ("always", "by role") if reading.settings.traits.by_role else ("always",)
    every = reading.rules.preferences + reading.rules.requirements
    rules = [rule for rule in every if RULE_KINDS[rule.kind].told in told and rule.weight > 0]
    if not (rules and held):
        return {}
    answers = _answers(reading, [row[side] for row in held for side in "ab"], rules)
    found = {}
    for row in held:
        pair = [answers[seat] for seat in reading.sides(row) if seat in answers]
        if len(pair) == 2:
            ways = zip(rules, *pair, strict=True)
            lines = (RULE_KINDS[rule.kind].common_ground(a, b, reading.roles) for rule, a, b in ways)
            found[row["id"]] = list(dict.fromkeys(chain(*lines)))
    return found


def _answers(reading: Reading, persons: list[int], rules: list[Rule]) -> dict[tuple[int, int], list[Values]]:
    """Return each participant's values for each rule."""
    everyone = reading.among(PARTICIPANTS, participants.c.person, persons)
    answers: dict[tuple[int, int], list[Values]] = defaultdict(list)
    for role in range(reading.last_role + 1):
        rows = [row for row in everyone if row["role"] == role]
        cells = sheet_of(reading, rows, role).cells
        for rule in rules:
            values = {key: _values(rule, key, cells[rule.label][key]) for key in rule.columns}
            for place, row in enumerate(rows):
                answers[row["person"], role].append({key: each[place] for key, each in values.items()})
    return answers


def _values(rule: Rule, key: str, cells: pl.Series) -> list[list[str]]:
    if rule.keys[key].type in ("choices", "any choices"):
        return lists_in(cells, rule.options)
    return [[cell] if cell else [] for cell in cells]
