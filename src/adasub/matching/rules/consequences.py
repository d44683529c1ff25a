"""What follows from a reading under the rules: the figures, who is left out, and what does not add up."""

from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl

from adasub.matching.rules.pool import Pool
from adasub.matching.rules.ruleset import Rules
from adasub.matching.rules.sheets.answers import reworded
from adasub.matching.rules.sheets.files import Intake, reasons_out
from adasub.matching.rules.sheets.sheet import Sheet
from adasub.runtime.wording import counted
from adasub.tables.cells import id_keys
from adasub.tables.forms.columns import unmet_wishes
from adasub.tables.messages import listing, quoted
from adasub.tables.reading.corrections import PEERS, SHEET
from adasub.tables.reading.description import Description
from adasub.tables.reading.interpretation import Use
from adasub.tables.reading.records import LeftOutRow, OpenQuestion, SheetReading

_MOST_COMPARED = 5_000
_MOST_NAMED = 10
_USES: dict[str, Use] = {"name": "name", "role": "role", "cap": "places"}


class Consequences:
    """Some files under the rules. `usual_places` are those of a mentor who gives none, in mentoring."""

    def __init__(self, intake: Intake, usual_places: int | None) -> None:
        self._intake, self._rules, self._usual = intake, intake.rules, usual_places
        self._sheets = {sheet.role: sheet for sheet in intake.sheets}
        self._described = {
            roles: Description(
                reworded(file.table.with_rows(file.table.frame, file.table.rows), intake.rules),
                file.interpretation,
                intake.rules.roles,
                _stated_uses(intake.rules, self._sheets[roles[0]]),
                np.logical_or.reduce([self._sheets[role].kept for role in roles]),
            )
            for roles, file in intake.files.items()
        }

    def reading(self, *, thorough: bool = True) -> SheetReading:
        """Return all of it. To be `thorough` is to compare everyone with everyone."""
        rules, sheets = self._rules, self._intake.sheets
        people = id_keys(pl.concat(sheet.ids.filter(sheet.kept) for sheet in sheets)).n_unique()
        read = (0, 1) if self._intake.one_sided else sorted(self._sheets)
        roles = {rules.roles[role]: self._count(role) for role in read if self._intake.two_roles}
        figures = [counted(count, name) for name, count in roles.items()]
        if (places := self._places()) is not None:
            figures.insert(rules.mentor_role + 1, counted(places, "place"))
        return SheetReading(
            people,
            roles,
            places,
            ", ".join(figures) or counted(people, "person", "people"),
            [column for described in self._described.values() for column in described.columns()],
            list(self._left_out()),
            self.questions(),
            [
                *self.notes(),
                *self._unused_blocks(),
                *self._unmet_wishes(),
                *(self._under_the_rules() if thorough else ()),
            ],
        )

    def questions(self) -> list[OpenQuestion]:
        found = [question for file in self._intake.files.values() for question in file.questions]
        for roles, described in self._described.items():
            found += described.questions()
            if self._usual is None:
                found += described.unused_cap()
            if self._rules.mentor_role in roles and self._shortfall() > 0:
                given = not np.isnan(self._sheets[self._rules.mentor_role].caps).all()
                found += described.unused_numbers(self._mentee, every=not given)
        return list({question.key: question for question in found}.values())

    def notes(self) -> Iterator[str]:
        """Say what the roles and the places come to, where that may surprise."""
        rules, mentor = self._rules, self._rules.mentor_role
        for role, sheet in self._sheets.items() if self._intake.one_sided else ():
            yield (
                f"Everyone on {sheet.name} is taken for a {rules.roles[role]}, and waits for a sheet of "
                f'{rules.roles[1 - role]}s. To pair them with each other, use --read-as "{SHEET}={PEERS}".'
            )
        if mentor in self._sheets and rules.interpretation(mentor).headings("places"):
            yield from self._without_numbers(self._sheets[mentor])
        if (short := self._shortfall()) > 0:
            places, waiting = counted(self._places() or 0, "place"), counted(short, self._mentee)
            yield f"The {rules.roles[mentor]}s have {places}, which leaves {waiting} without one."

    @property
    def _mentee(self) -> str:
        return self._rules.roles[1 - self._rules.mentor_role]

    def _count(self, role: int) -> int:
        return int(self._sheets[role].kept.sum()) if role in self._sheets else 0

    def _places(self) -> int | None:
        if self._usual is None or not self._intake.two_roles:
            return None
        mentors = self._sheets.get(self._rules.mentor_role)
        return int(np.nan_to_num(mentors.caps[mentors.kept], nan=self._usual).sum()) if mentors else None

    def _shortfall(self) -> int:
        places = self._places()
        return self._count(1 - self._rules.mentor_role) - places if places and len(self._sheets) == 2 else 0

    def _without_numbers(self, mentors: Sheet) -> Iterator[str]:
        unclear = np.isnan(mentors.caps) & mentors.kept
        columns = self._rules.interpretation(mentors.role).columns(mentors.table(), "places")
        if columns and unclear.any():
            who = listing(mentors.names.fill_null(mentors.ids).filter(unclear), _MOST_NAMED)
            usual = "the programme's cap applies" + (f": {self._usual}" if self._usual else "")
            yield f"{mentors.name}: {who} gave no number in {quoted(columns[-1])}, so {usual}."

    def _left_out(self) -> Iterator[LeftOutRow]:
        for roles, file in self._intake.files.items():
            sheets = [self._sheets[role] for role in roles]
            people = zip(file.table.rows.tolist(), sheets[0].names.fill_null(sheets[0].ids), strict=True)
            rows = [
                LeftOutRow(file.table.name, row, name, reason)
                for (row, name), reason in zip(people, reasons_out(self._rules, sheets), strict=True)
                if reason
            ]
            yield from sorted([*file.set_aside, *rows], key=lambda row: row.row)

    def _unused_blocks(self) -> Iterator[str]:
        if not any(rule.named("people") for rule in self._rules.requirements + self._rules.preferences):
            for file in self._intake.files.values():
                for column in file.interpretation.columns(file.table, "avoid"):
                    if file.table.frame[column].count():
                        yield f"{quoted(column)} says whom to avoid, but no rule uses it yet."

    def _unmet_wishes(self) -> Iterator[str]:
        """Before there is a rule on wishes, find those that match nobody. With one, the pool does."""
        if any("wants" in rule.columns for rule in self._rules.requirements + self._rules.preferences):
            return
        tables = [sheet.table() for sheet in self._intake.sheets]
        found = (
            x for own, other in zip(tables, reversed(tables), strict=True) for x in unmet_wishes(own, other)
        )
        for column, wishes in dict(found).items():
            yield f"In {quoted(column)}, some want {listing(wishes, 5)}, which nobody has."

    def _under_the_rules(self) -> Iterator[str]:
        """Find the answers that match nobody, and the people who are left with no one."""
        if len(self._sheets) < 1 + self._intake.two_roles:
            return
        pool = Pool(self._rules, *(_kept(self._sheets[role]) for role in sorted(self._sheets)))
        yield from pool.doubts()
        if self._rules.requirements and 1 < len(pool) <= _MOST_COMPARED:
            pairs = pool.eligible()
            alone = np.setdiff1d(np.arange(len(pool)), np.append(pairs.a, pairs.b)).tolist()
            for who in alone[:_MOST_NAMED]:
                yield f"{quoted(pool.called(who))} can meet nobody. {pool.why_alone(who)}"
            if rest := alone[_MOST_NAMED:]:
                yield f"Nor can {listing(map(pool.called, rest), 3)}."


def _kept(sheet: Sheet) -> Sheet:
    return sheet.only(sheet.kept)


def _stated_uses(rules: Rules, sheet: Sheet) -> dict[str, Use]:
    """Return the uses that the rules give to columns, and those that the rules thereby take from others."""
    table, role = sheet.table(), sheet.role
    read, applied = rules.interpretations[role], rules.interpretation(role)
    uses: dict[str, Use] = {c: "answer" for c in table.columns if read.use_of(c) != applied.use_of(c)}
    named: list[tuple[Sequence[str], Use]] = [(keep.column[role], "status") for keep in rules.keeps]
    named += [(rules.mapped(key, role), use) for key, use in _USES.items() if rules.states(key, role)]
    named += [(["cap"], "places")] if not rules.mapped("cap", role) else []
    for columns, use in named:
        uses |= {table.column(c): use for c in columns if table.has(c)}
    return uses
