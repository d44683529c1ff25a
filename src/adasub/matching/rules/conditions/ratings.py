"""The condition on a grid of ratings: only what both like counts, and by how much the cooler one does."""

from collections.abc import Iterator, Sequence

import polars as pl

from adasub.matching.rules.conditions.choices import Overlap
from adasub.matching.rules.conditions.condition import Mismatch, Participants, Values
from adasub.matching.rules.rule import Cells, Key, Rule, Suggestion, Survey
from adasub.matching.rules.section import Section
from adasub.tables.cells import as_lists, comparable_words
from adasub.tables.forms.columns import ColumnProfile
from adasub.tables.messages import listing, quoted
from adasub.tables.reading.choices import answers_in, rating_grids, scale_of

_STEP = " +"


class Likes(Overlap):
    """They both rate some subject above neutral.

    A rating k steps above neutral becomes k values, so that the values which two people share number the
    sum, over the subjects, of the lower of their two ratings.
    """

    keys = (
        Key("likes", "Question", "choices", "It has a column for each subject."),
        Key("levels", "The ratings in order", "words", "One a line, the lowest first.", default=()),
        Key("neutral", "The highest rating that is no liking", "line", "If blank, they all are liking."),
    )
    title, example, usual_part = "Liking the same things", "A grid from “Not at all” to “A lot”", "prefer"
    summary = "Both like something in {likes}"
    sample = None
    precedence = 60

    @classmethod
    def check(cls, section: Section, rule: Rule) -> None:
        super().check(section, rule)
        if len(rule.levels) < 2:
            raise section.error("give the ratings in order, the lowest first.", "levels")
        neutral = rule.extra["neutral"]
        if neutral and comparable_words([neutral])[0] not in comparable_words(rule.levels[:-1]):
            raise section.error(
                f"it is {quoted(neutral)}. Write one of {listing(rule.levels[:-1])}.", "neutral"
            )

    @classmethod
    def suggest(cls, survey: Survey) -> Iterator[Suggestion]:
        for question, columns in rating_grids(survey.tables[0], survey.used).items():
            if all(map(survey.shared, columns)):
                survey.used.update(columns)
                given = [answer for table in survey.tables for answer in answers_in(table, columns)]
                scale = scale_of(dict(zip(comparable_words(given), given, strict=True)).values(), question)
                if scale and scale.neutral != scale.levels[-1]:
                    keys = {"likes": question or columns, "levels": scale.levels, "neutral": scale.neutral}
                    yield Suggestion(
                        "Only what both like counts. Check the order of the ratings.", "prefer", keys
                    )

    @classmethod
    def suggest_for(cls, column: ColumnProfile) -> Suggestion | None:
        return None

    @classmethod
    def common_ground(cls, a: Values, b: Values, roles: Sequence[str]) -> Iterator[str]:
        yield from ()

    def prepare(self, rule: Rule, cells: Cells, who: Participants) -> None:
        levels = comparable_words(rule.levels)
        neutral = levels.index(comparable_words([rule.extra["neutral"]])[0]) if rule.extra["neutral"] else -1
        ratings = as_lists(cells["likes"]).to_list()
        distinct = sorted({rating for own in ratings for rating in own})
        given = comparable_words(rating.rpartition(": ")[2] for rating in distinct)
        self._unrated = sorted(set(given) - set(levels))
        liked = {}
        for rating, level in zip(distinct, given, strict=True):
            steps = levels.index(level) - neutral if level in levels else 0
            subject = rating.rpartition(": ")[0] or "it"
            liked[rating] = "".join(f"{subject}{_STEP * step};" for step in range(steps))
        values = pl.Series(["".join(map(liked.__getitem__, own)) or None for own in ratings], dtype=pl.String)
        super().prepare(rule, {"overlap": values}, who)
        self.blank = cells["likes"].is_null().to_numpy()

    def facts(self, a: int, b: int) -> str:
        ours, theirs = (set(self._entries.filter(who=x)["value"]) for x in (a, b))
        shared = sorted(value for value in ours & theirs if not value.endswith(_STEP))
        return f"they both like {listing(shared)}" if shared else "there is nothing that they both like"

    def doubts(self) -> list[str]:
        if not self._unrated:
            return []
        return [
            f"{self.rule}: {listing(self._unrated, 5)} are not among its ratings, and count as no liking."
        ]

    def mismatches(self) -> list[Mismatch]:
        return []
