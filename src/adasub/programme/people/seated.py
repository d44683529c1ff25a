"""The people whom the setting `seated` names."""

import numpy as np
import polars as pl

from adasub.programme.people.pool import Mask, Roster
from adasub.programme.store.transactions import Reading
from adasub.runtime.errors import InputError
from adasub.tables.cells import comparable, comparable_words
from adasub.tables.formats.headers import column_key
from adasub.tables.messages import listing, quoted

_MOST_GROUPS = 4


def seated_among(roster: Roster, seated: str) -> Mask:
    """Return whether each participant gave the answer in "COLUMN=VALUE"."""
    column, _, value = seated.rpartition("=")
    wanted = comparable_words([value])[0]
    return np.asarray((comparable(_answers(roster, column)) == wanted).fill_null(False).to_numpy())


def check_seated(reading: Reading, seated: str) -> None:
    """Refuse a column that no sheet has, or an answer that nobody gave."""
    roster = Roster(reading)
    if len(roster) and not seated_among(roster, seated).any():
        column, _, value = seated.rpartition("=")
        given = _answers(roster, column).drop_nulls().unique(maintain_order=True)
        if given.is_empty():
            raise roster.pool.sheets[0].table().missing(f"answers under {quoted(column)}", " Correct seated.")
        raise InputError(
            f"Nobody would be seated: the answers to {quoted(column)} are {listing(given)}, and not "
            f"{quoted(value)}."
        )


def seatings(reading: Reading) -> list[str]:
    """List the values that `seated` might take: the roles, and the answers that split people in a few."""
    found = [f"role={role}" for role in reading.rules.roles] if reading.last_role else []
    for sheet in Roster(reading).pool.sheets:
        for cells in sheet.answers:
            given = cells.drop_nulls()
            answers = given.filter(comparable(given).is_first_distinct())
            if 2 <= len(answers) <= _MOST_GROUPS and 2 * len(given) > len(cells) > len(answers):
                found += [f"{cells.name}={answer}" for answer in answers.sort() if "=" not in answer]
    return list(dict.fromkeys(found))


def _answers(roster: Roster, column: str) -> pl.Series:
    """With two sheets, "role" needs no column."""
    parts = []
    for sheet in roster.pool.sheets:
        table = sheet.table()
        is_role = roster.last_role and column_key(column) == "role"
        usual = roster.pool.rules.roles[sheet.role] if is_role else None
        cells = table.text(column) if table.has(column) else pl.Series([usual] * len(sheet), dtype=pl.String)
        parts.append(cells.alias("answer"))
    return pl.concat(parts)
