"""Whom a sheet's column of places is for."""

from adasub.matching.rules import Rules
from adasub.programme.settings import Settings
from adasub.programme.store.transactions import Reading, Row


def only_for_mentors(settings: Settings, rules: Rules) -> bool:
    """Whether one sheet has both roles, and a single column of places, which are then those of a mentor."""
    return (settings.traits.by_role or settings.fill_places) and rules.one_cap_column


def sheet_cap(reading: Reading, participant: Row) -> int | None:
    """Return the cap that a participant's sheet gives them in their role, if any."""
    cap: int | None = participant["sheet_cap"]
    if cap is None or participant["role"] == reading.rules.mentor_role:
        return cap
    return None if only_for_mentors(reading.settings, reading.rules) else cap
