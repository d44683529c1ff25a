"""What a sheet's answers mean under the rules, and the cells that the rules cannot use."""

from collections.abc import Sequence

import numpy as np
import polars as pl
from numpy.typing import NDArray

from adasub.matching.rules.conditions.kinds import RULE_KINDS
from adasub.matching.rules.rule import Cells, Key, Rule
from adasub.matching.rules.ruleset import Rules
from adasub.tables import Table
from adasub.tables.cells import NO_ANSWER, comparable, comparable_words, is_among, positions
from adasub.tables.forms.columns import columns_for
from adasub.tables.forms.options import gathered, ratings_of
from adasub.tables.forms.who import first_given
from adasub.tables.forms.words import End, in_figures, means_anyone
from adasub.tables.forms.zones import holds_zones, in_hours
from adasub.tables.messages import listing, quoted, suggestion
from adasub.tables.reading.interpretation import Interpretation
from adasub.tables.reading.roles import roles_in

OR_REWORD = ", or say under [answers] in the rules what it means"

_ENDS: dict[str, End] = {"min": "low", "max": "high"}


def reworded(table: Table, rules: Rules) -> Table:
    """Return a table whose answers are as `[answers]` says to read them."""
    for column, meanings in rules.answers.items():
        for found in columns_for(table, column, several=True) if meanings else ():
            text = table.text(found)
            meant = comparable(text).replace_strict(dict(meanings), default=text, return_dtype=pl.String)
            table = table.with_text(meant.replace("", None).alias(text.name))
    return table


def taking_part(table: Table, rules: Rules, role: int, *, stored: bool) -> NDArray[np.bool_]:
    """Return which rows take part in a role: by their status, any column of roles, and every `[[keep]]`.

    Someone who is `stored` in a role keeps it while they name no other.
    """
    read = rules.interpretation(role)
    kept: NDArray[np.bool_] = read.why_out(table).is_null().to_numpy(writable=True)
    if read.columns(table, "role"):
        kept &= (read.has_role(table, rules.roles, role) | (read.is_blank(table, "role") & stored)).to_numpy()
    for keep in rules.keeps:
        for column in keep.column[role]:
            kept &= is_among(table.text(column), keep.answers).to_numpy() != keep.inverted
    for column in rules.mapped("role", role) if rules.states("role", role) else ():
        text = table.text(column)
        meant = {cell: roles_in(cell, rules.roles) for cell in text.drop_nulls().unique()}
        has = [
            text.is_in([cell for cell in meant if number in meant[cell]]).fill_null(False).to_numpy()
            for number in (0, 1)
        ]
        table.faults.add(
            kept & ~has[0] & ~has[1],
            text.name,
            lambda i, text=text: (  # type: ignore[misc]
                f"{quoted(text[i]) if text[i] else 'a blank'} is not a role. Write {listing(rules.roles)} or "
                '"both", name your own roles in the rules, or say under [answers] what it means.'
            ),
        )
        kept &= has[role]
    return kept


def cells_of(table: Table, rule: Rule, role: int, read: Interpretation) -> Cells:
    """Read a rule's columns, and record the cells that it cannot use."""
    cells = {}
    for key, named in rule.columns.items():
        columns, holds = named[role], rule.keys[key].type
        cells[key] = text = _text(table, rule.keys[key], columns, rated=bool(rule.levels))
        if holds in ("choices", "any choices"):
            is_one = len(columns) == 1 and read.use_of(table.find(columns[0]) or "") == "one choice"
            cells[f"{key} whole"] = text if is_one else text.clear(len(text))
        unanswered = text.is_null().to_numpy()
        if holds == "yes or no":
            cells[f"{key} value"] = pl.Series(_said_yes(table, text) if columns else np.ones(len(table)))
        elif holds in ("quantity", "quantity or zone"):
            values = _ranks(table, text, rule, key) if columns else np.full(len(table), np.nan)
            cells[f"{key} value"], unanswered = pl.Series(values), np.isnan(values)
        if columns and key == rule.fact and rule.blank == "error":
            table.faults.add(unanswered, text.name, f"{rule} needs an answer. Fill it in.")
    RULE_KINDS[rule.kind].check_answers(table, cells)
    return cells


def _text(table: Table, key: Key, names: Sequence[str], *, rated: bool) -> pl.Series:
    found = (column for name in names for column in columns_for(table, name, several=key.several))
    texts = [table.text(column) for column in dict.fromkeys(found)]
    if len(texts) < 2:
        return texts[0] if texts else first_given(table, [])
    if key.names_people or key.type == "text":
        return pl.select(
            pl.concat_str(texts, separator="; ", ignore_nulls=True).replace("", None)
        ).to_series()
    question = names[0] if len(names) == 1 else None
    return ratings_of(texts, question) if rated else gathered(texts, question)


def _said_yes(table: Table, text: pl.Series) -> NDArray[np.float64]:
    wishes = comparable(text)
    indifferent = wishes.is_in(list(filter(means_anyone, wishes.drop_nulls().unique()))).fill_null(False)
    return table.with_text(text.set(indifferent, "no")).yes_no(text.name, advice=OR_REWORD)


def _ranks(table: Table, text: pl.Series, rule: Rule, key: str) -> NDArray[np.float64]:
    """Return a column's numbers or, if the rule has levels, each answer's place among them."""
    if rule.levels:
        return _levels(table, text, rule)
    if rule.keys[key].type == "quantity or zone" and holds_zones(text):
        hours = in_hours(text)
        answered = ~comparable(text).is_in(NO_ANSWER).fill_null(True)
        table.faults.add(
            answered & hours.str.replace(",", ".").cast(pl.Float64, strict=False).is_null(),
            text.name,
            lambda i: (
                f'{quoted(text[i])} is not a known time zone. Write it as "UTC+1" or "Europe/Paris", '
                "or say under [answers] what it means."
            ),
        )
        return table.with_text(hours).numbers(text.name, blank=True)
    figures = in_figures(text, _ENDS.get(key, "middle"))
    return table.with_text(figures).numbers(text.name, blank=True, advice=OR_REWORD)


def _levels(table: Table, text: pl.Series, rule: Rule) -> NDArray[np.float64]:
    ranks = positions(comparable(text), pl.Series(comparable_words(rule.levels))).to_numpy()
    table.faults.add(
        (ranks < 0) & text.is_not_null().to_numpy(),
        text.name,
        lambda i: (
            f'{quoted(text[i])} is not a level of {rule.label}. Correct it, or add it to "levels".'
            f"{suggestion(text[i], rule.levels)}"
        ),
    )
    return np.where(ranks < 0, np.nan, ranks)
