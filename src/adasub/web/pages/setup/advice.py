"""What the rules page makes of people's real answers: rules to offer, and words that do not match."""

import hashlib
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from adasub.matching.rules import Rule, Rules
from adasub.matching.rules.conditions.kinds import suggestions
from adasub.matching.rules.section import ByRole
from adasub.tables.cells import as_numbers, comparable_words
from adasub.tables.forms.options import as_options, inferred_options
from adasub.tables.forms.words import in_figures
from adasub.tables.forms.zones import holds_zones
from adasub.web.pages.setup import rule_form
from adasub.web.pages.setup.columns import SheetColumns

MOST_ANSWERS = 60

_COUNTED_ROWS = 2_000


@dataclass(frozen=True)
class SuggestedRule:
    """A rule that the sheet suggests. `key` names it in a form."""

    part: str
    keys: dict[str, Any]
    sentence: str

    @property
    def key(self) -> str:
        return hashlib.sha256(self.sentence.encode()).hexdigest()[:10]


@dataclass(frozen=True)
class StrayWord:
    """A word in the rule at some `place`, and the answers that it might mean, as people spelled them."""

    place: int
    rule: Rule
    word: str
    choices: list[str]

    @property
    def several(self) -> bool:
        return self.rule.keys[self.rule.kind].several


def offers(rules: Rules, sheets: Sequence[SheetColumns]) -> list[SuggestedRule]:
    """Return the suggestions for the columns that no rule uses yet."""
    roles = [sheet.role for sheet in sheets if sheet.role]
    used = _columns_of(rules, sheets)
    found = []
    for _, part, keys in suggestions([sheet.table for sheet in sheets], rules.roles):
        given = {key: value for key, value in keys.items() if value is not None}
        alone = Rules.from_dict({"roles": roles or None, part: [given]})
        if used.isdisjoint(_columns_of(alone, sheets)):
            said = [rule_form.sentence(rule, roles) for rule in alone.requirements + alone.preferences]
            found.append(
                SuggestedRule(part, given, said[0] if said else rule_form.keep_sentence(alone.keeps[0]))
            )
    return found


def _columns_of(rules: Rules, sheets: Sequence[SheetColumns]) -> set[str]:
    named: list[ByRole] = [keep.column for keep in rules.keeps]
    named += [both for rule in rules.requirements + rules.preferences for both in rule.columns.values()]
    named += [both for key, both in rules.columns.items() if key != "profile"]
    return {
        sheet.spelled(name)
        for both in named
        for sheet, names in zip(sheets, both, strict=False)
        for name in names
    }


def stray_words(
    mismatches: Iterable[tuple[Rule, str, list[str]]], rules: Rules, sheets: Sequence[SheetColumns]
) -> list[StrayWord]:
    places = {rule.label: place for place, rule in enumerate(rules.requirements + rules.preferences)}
    spellings: dict[str, dict[str, str]] = {}
    found = []
    for rule, word, choices in mismatches:
        if rule.label not in spellings:
            counts: Counter[str] = Counter()
            for both in rule.columns.values():
                for sheet, names in zip(sheets, both, strict=False):
                    for name in names:
                        counts += sheet.counts(name, _COUNTED_ROWS)
            written = [*counts, *_values(counts)]
            spellings[rule.label] = dict(zip(comparable_words(written), written, strict=True))
        word, *choices = (spellings[rule.label].get(each, each) for each in (word, *choices))
        found.append(StrayWord(places.get(rule.label, 0), rule, word, choices))
    return found


def common_values(answers: Counter[str]) -> list[str]:
    """Return the commonest of the values that some answers list."""
    return sorted(value for value, _ in _values(answers).most_common(MOST_ANSWERS))


def _values(answers: Counter[str]) -> Counter[str]:
    common = dict(answers.most_common(_COUNTED_ROWS))
    options = inferred_options(list(common), list(common.values()))
    lists = as_options(pl.Series(list(common), dtype=pl.String), options).to_list()
    values: Counter[str] = Counter()
    for listed, count in zip(lists, common.values(), strict=True):
        values.update(dict.fromkeys(listed, count))
    return values


def are_levels(answers: Collection[str]) -> bool:
    """Whether some answers are a few words, and not numbers or time zones with a slip among them."""
    cells = pl.Series(list(answers), dtype=pl.String)
    if not 2 <= len(cells) <= MOST_ANSWERS or holds_zones(cells):
        return False
    return 2 * as_numbers(in_figures(cells, "middle"), 0)[0].count() < len(cells)
