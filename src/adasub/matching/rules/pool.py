"""The participants of one or two sheets, and the pairs that the rules allow among them."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral

import numpy as np
import polars as pl
from numpy.typing import ArrayLike, NDArray

from adasub.matching.rules.conditions.condition import (
    Condition,
    Mask,
    Mismatch,
    Numbers,
    Participants,
    blank_doubts,
)
from adasub.matching.rules.conditions.kinds import RULE_KINDS
from adasub.matching.rules.conditions.meaning import Similar
from adasub.matching.rules.conditions.people import Block, Links, Unclear
from adasub.matching.rules.prior import RulePrior
from adasub.matching.rules.reasons import Reason, explanation, isolation, objections, pair_reasons
from adasub.matching.rules.rule import Rule
from adasub.matching.rules.ruleset import Rules
from adasub.matching.rules.search import Search
from adasub.matching.rules.sheets.files import read_sheet, read_sheets
from adasub.matching.rules.sheets.sheet import Sheet, sheet_doubts, stored_sheet
from adasub.matching.rules.shortlist import shortlist
from adasub.runtime.errors import InputError
from adasub.tables import Source
from adasub.tables.cells import id_keys, positions
from adasub.tables.messages import listing, quoted

MAX_PAIRS = 5_000_000
MAX_VISITS = 2_000_000_000
CANDIDATES = 20


@dataclass(frozen=True, eq=False)
class Pairs:
    """n eligible pairs, sorted by `a` and then `b`.

    Attributes:
        a, b: Participant numbers, with a < b. With two sheets, `a` is on the first. Shape (n,).
        p: The prior chance that a says yes, and that b does. Shape (n, 2).
        features: As from `Pool.features`. Shape (n, 2, preferences).
        complete: False if these are only each participant's best few candidates.
    """

    a: NDArray[np.int32]
    b: NDArray[np.int32]
    p: NDArray[np.float64]
    features: NDArray[np.float32]
    complete: bool

    def __len__(self) -> int:
        return len(self.a)


class Pool:
    """The participants of one sheet or two, each a `Sheet` or anything that `read_sheet` takes.

    A participant is a person in a role. They are numbered in the order of the first sheet and then of the
    second. With two sheets, pairs are across them, and a person who is on both is two participants.
    `settled` has the keys of the `unclear_blocks` that are no longer to keep anyone apart.

    Attributes:
        ids, names, contacts, caps, per_round, weights: As in `Sheet`, with one entry a participant.
        role: Each participant's sheet, 0 or 1.
        person: A number that a person's two participants share: that of the first of them.
    """

    def __init__(
        self,
        rules: Rules,
        first: Sheet | Source,
        second: Sheet | Source | None = None,
        *,
        settled: Collection[str] = (),
    ) -> None:
        given = [first] if second is None else [first, second]
        if not isinstance(first, Sheet) and not isinstance(second, Sheet):
            given = [*read_sheets(rules, first, second)]
        if rules.two_sheets and len(given) == 1:
            raise InputError(
                f"The rules are for two sheets, {listing(rules.roles)}, and there is one. Give the other "
                "too, or take the roles out of the rules."
            )
        self.rules = rules
        self.sheets = sheets = tuple(_as_sheet(sheet, rules, role) for role, sheet in enumerate(given))
        self.ids = pl.concat([sheet.ids for sheet in sheets])
        self.names = pl.concat([sheet.names for sheet in sheets]).alias("name")
        self.contacts = pl.concat([sheet.contacts for sheet in sheets]).alias("contact")
        self.caps = np.concatenate([sheet.caps for sheet in sheets])
        self.per_round = np.concatenate([sheet.per_round for sheet in sheets])
        self.weights = np.concatenate([sheet.weights for sheet in sheets])
        self.role = (np.arange(len(self)) >= len(sheets[0])).astype(np.int8)
        self.person = np.arange(len(self), dtype=np.int32)
        if len(sheets) == 2:
            twin = self.locate(self.ids, 0)
            self.person[twin >= 0] = twin[twin >= 0]
        self._who = Participants(
            self.ids, self.names, self.contacts, self.person, self.role, len(given) == 2, settled
        )
        self._requirements = [self._condition(rule) for rule in rules.requirements]
        self._preferences = [self._condition(rule) for rule in rules.preferences]

    def __len__(self) -> int:
        return len(self.ids)

    def locate(self, ids: pl.Series | list[str], role: int | str = 0) -> NDArray[np.int32]:
        """Return the participant with each id in a role, or -1. E-mail addresses match in any letter case."""
        number, keys = self.rules.role_number(role), id_keys(pl.Series(ids))
        if number == len(self.sheets):
            return np.full(len(keys), -1, np.int32)
        places = positions(keys, id_keys(self.sheets[number].ids)).to_numpy()
        return np.where(places < 0, -1, places + number * len(self.sheets[0])).astype(np.int32)

    def locate_pairs(
        self, a: pl.Series | list[str], b: pl.Series | list[str]
    ) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
        """Return the participants of pairs of ids, in the order given, with -1 for an unknown id.

        With two sheets, `a` is taken to be on the first, unless only the other way round is allowed.
        """
        x, y = self.locate(a), self.locate(b, len(self.sheets) - 1)
        if len(self.sheets) == 2:
            u, v = self.locate(a, 1), self.locate(b, 0)
            found, turned = (x >= 0) & (y >= 0), (u >= 0) & (v >= 0)
            both = np.flatnonzero(found & turned)
            turned[both] = ~self.allows(x[both], y[both]) & self.allows(u[both], v[both])
            x, y = np.where(turned | (x < 0), u, x), np.where(turned | (y < 0), v, y)
        return x, y

    def eligible(
        self,
        *,
        among: ArrayLike | None = None,
        without: tuple[ArrayLike, ArrayLike] | None = None,
        candidates: int | None = None,
        seed: int = 0,
    ) -> Pairs:
        """Return the pairs that meet every requirement.

        Args:
            among: A mask of the participants to pair, such as those with a place left. All by default.
            without: Pairs to leave out, in either order, such as those who have met.
            candidates: Keep only so many good partners for each participant, besides those who chose
                them. It is 20 by itself if there would be over about 5 million pairs, or over 2 billion
                to test. Otherwise all pairs are kept.
            seed: Decides among candidates. It has no effect when all pairs are kept.
        """
        if candidates is not None and not (isinstance(candidates, Integral) and candidates > 0):
            raise InputError(f"The number of candidates is {candidates!r}. Give a whole number of 1 or more.")
        search = Search(self._who, self._requirements, self._mask(among))
        if without is not None:
            x, y = self._pairs(*without)
            links = Links(np.append(x, y), np.append(y, x), len(self))
            search.tests.append(lambda a, b: ~links.has(a, b))
        if candidates is None and (search.visits > MAX_VISITS or search.exceeds(MAX_PAIRS)):
            candidates = CANDIDATES
        a, b = search.every() if candidates is None else shortlist(search, self._prior, candidates, seed)
        features = self._prior.features(a, b)
        stated = features[:, :, : len(self._preferences)]
        return Pairs(a, b, self._prior.chances(features), stated, candidates is None)

    def allows(self, a: ArrayLike, b: ArrayLike) -> Mask:
        """Return whether each pair of participants is eligible, in either order."""
        x, y = self._pairs(a, b)
        ok: Mask = (self.person[x] != self.person[y]) & (
            (self.role[x] != self.role[y]) | (len(self.sheets) == 1)
        )
        for requirement in self._requirements:
            ok &= requirement.holds(x, y)
        return ok

    def features(self, a: ArrayLike, b: ArrayLike) -> NDArray[np.float32]:
        """Return how well any pairs meet each preference, from a's side and b's. Shape (n, 2, preferences).

        A feature is from 0 to 1, less its average over eligible pairs, and is 0 where an answer is blank.
        The log-odds of a yes are those of the base rate plus `features @ weights`, so a logistic regression
        of past yeses on the features fits a prior. The order of a required ranking adds to the log-odds too,
        and has no feature here.
        """
        return self._prior.features(*self._pairs(a, b))[:, :, : len(self._preferences)]

    def prior(self, a: ArrayLike, b: ArrayLike) -> NDArray[np.float64]:
        """Return the chance that a says yes, and that b does, for any pairs. Shape (n, 2)."""
        return self._prior.chances(self._prior.features(*self._pairs(a, b)))

    def objections(self, a: int, b: int) -> list[str]:
        """Say why two participants may not meet: one clause a broken rule, and none if they may."""
        self._pairs([a], [b])
        a, b = int(a), int(b)
        if self.person[a] == self.person[b]:
            return [f"{quoted(self.called(a))} cannot be paired with themselves"]
        if len(self.sheets) == 2 and self.role[a] == self.role[b]:
            role = quoted(self.rules.roles[self.role[a]])
            return [f"{quoted(self.called(a))} and {quoted(self.called(b))} both have the role {role}"]
        return objections(self._requirements, a, b)

    def explain(self, a: int, b: int) -> list[str]:
        """Say why these two: one sentence a rule. It quotes their answers, so it is for the organiser."""
        self._pairs([a], [b])
        return explanation(self._requirements, self._preferences, int(a), int(b))

    def reasons(self, a: ArrayLike, b: ArrayLike) -> list[Reason]:
        """Give each pair's reason in a sentence, with the answers behind it. It is for the organiser."""
        return pair_reasons(self._requirements, self._preferences, *self._pairs(a, b))

    @property
    def similar(self) -> list[Similar]:
        """The rules on free text, each with its texts and their vectors."""
        return [rule for rule in self._requirements + self._preferences if isinstance(rule, Similar)]

    def why_alone(self, who: int, *, among: ArrayLike | None = None) -> str | None:
        """Say which requirements leave a participant no partner in the mask `among`. None if one is left."""
        self._pairs([who], [who])
        others = self._mask(among) & (self.person != self.person[who])
        if len(self.sheets) == 2:
            others &= self.role != self.role[who]
        if not others.any():
            return "There is nobody else to meet."
        return isolation(self._requirements, int(who), np.flatnonzero(others))

    def doubts(self) -> list[str]:
        """List what may be a mistake: blanks that shut people out, wishes and blocks that match nobody."""
        blanks = [doubt for rule in self._requirements for doubt in blank_doubts(rule)]
        words = [doubt for rule in self._requirements + self._preferences for doubt in rule.doubts()]
        return [*blanks, *words, *sheet_doubts(self.sheets)]

    def mismatches(self) -> list[Mismatch]:
        """List the words that one side of a rule uses and the other does not."""
        return [found for rule in self._requirements + self._preferences for found in rule.mismatches()]

    def unclear_blocks(self) -> list[Unclear]:
        """List the entries of block lists that name nobody for certain."""
        blocks = [rule for rule in self._requirements + self._preferences if isinstance(rule, Block)]
        return list({entry.key: entry for rule in blocks for entry in rule.unclear}.values())

    def called(self, who: int) -> str:
        """Return a participant's name, or else their id."""
        return self._who.called(who)

    @cached_property
    def _prior(self) -> RulePrior:
        log_odds = math.log(self.rules.base_rate / (1 - self.rules.base_rate))
        stated = [rule.columns for rule in self.rules.preferences]
        implied = [rule for rule in self._requirements if rule.ordered and rule.rule.columns not in stated]
        return RulePrior(
            [*self._preferences, *implied],
            log_odds,
            lambda: Search(self._who, self._requirements, self._mask(None)).typical,
        )

    def _condition(self, rule: Rule) -> Condition:
        parts = [sheet.cells[rule.label] for sheet in self.sheets]
        cells = {key: pl.concat([part[key] for part in parts]) for key in parts[0]}
        return RULE_KINDS[rule.kind](rule, cells, self._who)

    def _mask(self, among: ArrayLike | None) -> Mask:
        mask = np.ones(len(self), bool) if among is None else np.asarray(among)
        if mask.shape != (len(self),) or (mask.size and mask.dtype != bool):
            raise InputError(f"among must be true or false for each of the {len(self):,} participants.")
        return mask.astype(bool)

    def _pairs(self, a: ArrayLike, b: ArrayLike) -> tuple[Numbers, Numbers]:
        x, y = np.atleast_1d(a), np.atleast_1d(b)
        if x.ndim != 1 or x.shape != y.shape:
            raise InputError(f"a and b must be lists of one length, not of shapes {x.shape} and {y.shape}.")
        for side in (x, y):
            if side.size and (side.dtype.kind not in "iu" or side.min() < 0 or side.max() >= len(self)):
                raise InputError(f"Participants are the whole numbers from 0 to {len(self) - 1:,}.")
        return x.astype(np.int32, copy=False), y.astype(np.int32, copy=False)


def _as_sheet(sheet: Sheet | Source, rules: Rules, role: int) -> Sheet:
    if not isinstance(sheet, Sheet):
        return read_sheet(sheet, rules, role)
    if sheet.rules == rules and sheet.role == role:
        return sheet
    return stored_sheet(sheet.ids, sheet.answers, rules, role)
