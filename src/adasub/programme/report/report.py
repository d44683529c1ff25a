"""The report's figures, by round and in all."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from statistics import fmean
from typing import TypeVar

from sqlalchemy import select

from adasub.programme.people.ids import ContactBook
from adasub.programme.report.suppression import is_too_few, suppressed
from adasub.programme.report.teams import TeamMeetings, team_column, team_meetings
from adasub.programme.store.queries import SITTING_OUT, WAS_HELD, booked, last_round
from adasub.programme.store.schema import meetings, participants, waits
from adasub.programme.store.transactions import Reading
from adasub.runtime.errors import InputError


@dataclass(frozen=True)
class Average:
    """How many answers there are, and their mean. That is None if there are none, or too few gave them."""

    count: int | None
    mean: float | None


@dataclass(frozen=True)
class Figures:
    """What came of some meetings. A table of several is one meeting, and a cancelled one is none.

    Attributes:
        people: The different people who had a meeting booked.
        left_out: The different people who were there for a round, and had none in it.
        held, not_held, unanswered: The parts of `booked`. A meeting is held only if someone has answered.
            For a viewer, they and the next two are None where they would tell of too few people.
        ratings: The ratings that were given.
        yeses: The yeses and noes, as 1 and 0.
    """

    people: int
    left_out: int
    booked: int
    held: int | None
    not_held: int | None
    unanswered: int | None
    ratings: Average
    yeses: Average


@dataclass(frozen=True)
class RoundFigures(Figures):
    """The figures of one round."""

    round: int


@dataclass(frozen=True)
class LeftOut:
    """Someone who takes part and has sat out some `rounds`, or has had no meeting `booked`."""

    id: str
    name: str | None
    rounds: int
    booked: int


@dataclass(frozen=True)
class ProgrammeReport(Figures):
    """The figures of all rounds together, and of each.

    Attributes:
        taking_part, never_booked: The people who have not left, and those of them who have had no meeting.
        scale: The lowest and the highest rating.
        teams: Which teams have met, if a column gives teams that are large enough to show.
        who_is_left_out: The worst served first. It is None for a viewer.
    """

    taking_part: int
    never_booked: int
    scale: tuple[int, int]
    rounds: list[RoundFigures]
    teams: TeamMeetings | None
    who_is_left_out: list[LeftOut] | None


F = TypeVar("F", bound=Figures)


@dataclass
class _Gathered:
    """What the figures of a round are made from. A rating or a yes is its giver and its value."""

    people: set[int] = field(default_factory=set)
    left_out: set[int] = field(default_factory=set)
    outcomes: defaultdict[int, set[str]] = field(default_factory=lambda: defaultdict(set))
    ratings: list[tuple[int, float]] = field(default_factory=list)
    yeses: list[tuple[int, float]] = field(default_factory=list)


def report(reading: Reading, by: str | None, viewer: bool) -> ProgrammeReport:
    if viewer and by is not None:
        raise InputError("Only an organiser can choose the column that gives the teams.")
    column = team_column(reading, by)
    rounds = {number: _Gathered() for number in range(1, last_round(reading) + 1)}
    pairs, seats = [], set()
    for row in reading.rows(booked(meetings.c.state != "cancelled").add_columns(WAS_HELD.label("held"))):
        own = rounds[row["round"]]
        outcome = "held" if row["held"] else "not_held" if row["state"] == "no-show" else "unanswered"
        own.outcomes[row["table_number"]].add(outcome)
        pairs.append((row["a"], row["b"], bool(row["held"])))
        for side in "ab":
            person, said, score = row[side], row[f"said_{side}"], row[f"score_{side}"]
            own.people.add(person)
            seats.add((person, row["round"], row["table_number"]))
            if row["held"] and score is not None:
                own.ratings.append((person, score))
            if row["held"] and said is not None:
                own.yeses.append((person, said == "yes"))
    for number, person in reading.execute(select(waits.c.round, waits.c.person).where(SITTING_OUT)):
        rounds[number].left_out.add(person)
    staying = set(
        reading.execute(select(participants.c.person).where(participants.c.state != "left")).scalars()
    )
    had = Counter(person for person, *_ in seats)
    in_all = _figures(list(rounds.values()))
    if viewer and is_too_few(had.keys()):
        in_all, column = _without_outcomes(in_all), None
    return ProgrammeReport(
        **vars(in_all),
        taking_part=len(staying),
        never_booked=len(staying - had.keys()),
        scale=reading.settings.scale,
        rounds=_by_round(rounds, viewer),
        teams=None if column is None else team_meetings(reading, column, pairs),
        who_is_left_out=None if viewer else _who_is_left_out(reading, rounds, staying, had),
    )


def _figures(rounds: list[_Gathered]) -> Figures:
    """A table is held if any two at it met, and not held only if no two can have."""
    outcomes = Counter(
        next(outcome for outcome in ("held", "unanswered", "not_held") if outcome in table)
        for own in rounds
        for table in own.outcomes.values()
    )
    return Figures(
        people=len({person for own in rounds for person in own.people}),
        left_out=len({person for own in rounds for person in own.left_out}),
        booked=outcomes.total(),
        held=outcomes["held"],
        not_held=outcomes["not_held"],
        unanswered=outcomes["unanswered"],
        ratings=_average([answer for own in rounds for answer in own.ratings]),
        yeses=_average([answer for own in rounds for answer in own.yeses]),
    )


def _average(answers: list[tuple[int, float]]) -> Average:
    shown = answers and not is_too_few(_givers(answers))
    return Average(len(answers), round(fmean(value for _, value in answers), 3) if shown else None)


def _givers(answers: Iterable[tuple[int, float]]) -> set[int]:
    return {person for person, _ in answers}


def _by_round(rounds: Mapping[int, _Gathered], viewer: bool) -> list[RoundFigures]:
    found = {number: RoundFigures(**vars(_figures([own])), round=number) for number, own in rounds.items()}
    small = suppressed({number: own.people for number, own in rounds.items()}) if viewer else set()
    for number in small:
        found[number] = _without_outcomes(found[number])
    for number in _hidden_means({number: own.ratings for number, own in rounds.items()}, small):
        found[number] = replace(found[number], ratings=replace(found[number].ratings, mean=None))
    for number in _hidden_means({number: own.yeses for number, own in rounds.items()}, small):
        found[number] = replace(found[number], yeses=replace(found[number].yeses, mean=None))
    return list(found.values())


def _hidden_means(answers: Mapping[int, list[tuple[int, float]]], already: set[int]) -> set[int]:
    rest = {number: _givers(given) for number, given in answers.items() if number not in already}
    return suppressed(rest, _givers(answer for number in already for answer in answers[number]))


def _without_outcomes(figures: F) -> F:
    """The numbers of answers go too, since they would show that a meeting was held."""
    unknown = Average(None, None)
    return replace(figures, held=None, not_held=None, unanswered=None, ratings=unknown, yeses=unknown)


def _who_is_left_out(
    reading: Reading, rounds: Mapping[int, _Gathered], staying: set[int], had: Counter[int]
) -> list[LeftOut]:
    sat_out = Counter(person for own in rounds.values() for person in own.left_out)
    persons = [person for person in sorted(staying) if sat_out[person] or (rounds and not had[person])]
    book = ContactBook(reading, persons)
    names = {person: name for (person, _), name in book.names.items() if name}
    found = (LeftOut(book.ids[x], names.get(x), sat_out[x], had[x]) for x in persons)
    return sorted(found, key=lambda each: (each.booked > 0, -each.rounds, each.booked))
