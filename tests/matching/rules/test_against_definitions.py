"""Every kind of rule, compared with a brute force written from docs/rules.md."""

import itertools
import math
import random

import numpy as np
import polars as pl
import pytest

from adasub.matching.rules import Pool, Rules, search

LEVELS = ["low", "mid", "high", "top"]
KINDS = [
    {"same": "event"},
    {"same": "team"},
    {"different": "team"},
    {"wants": "seeking", "has": "gender"},
    {"wants": "seeking", "has": "gender", "when": "picky"},
    {"overlap": "days"},
    {"overlap": "days", "at_least": 2},
    {"overlap": "topics"},
    {"range": "age", "min": "youngest", "max": "oldest"},
    {"range": "age", "max": "oldest"},
    {"close": "age", "at_most": 6},
    {"close": "grade", "levels": LEVELS, "at_most": 1},
    {"above": "grade", "levels": LEVELS, "at_most": 2},
    {"above": "age", "at_least": 0},
    {"block": "avoid"},
]


def invent(rng, ids):
    """People with answers as Python values, None where blank."""

    def some(values, most):
        return rng.sample(values, rng.randint(1, most))

    for i in ids:
        answers = {
            "event": rng.choice("ab"),
            "team": rng.choice("xyz"),
            "gender": some(["man", "woman", "other"], 2),
            "seeking": some(["man", "woman", "other", "anyone", "unheard of"], 2),
            "picky": rng.choice(["yes", "no"]),
            "days": some(["mon", "tue", "wed", "thu"], 3),
            "topics": some([f"t{k}" for k in range(150)], 20),
            "age": rng.randint(20, 40),
            "youngest": rng.randint(18, 28),
            "oldest": rng.randint(28, 42),
            "grade": rng.choice(LEVELS),
            "avoid": some([f"p{k}" for k in range(30)], 4),
        }
        yield {"id": f"p{i}"} | {key: None if rng.random() < 0.12 else x for key, x in answers.items()}


def as_frame(people, rng):
    def typed(value):
        text = rng.choice([", ", ";"]).join(value) if isinstance(value, list) else str(value)
        return None if value is None else rng.choice([text, text.upper(), f" {text} "])

    rows = [{key: x if key == "id" else typed(x) for key, x in person.items()} for person in people]
    return pl.DataFrame(rows, dict.fromkeys(people[0], pl.String))


def content(rule, x, y, two_sheets):
    """Whether x is content with y: True, False, "no wish", or None if a blank leaves it open."""
    kind, column = next(iter(rule.items()))
    ours, theirs = x[column], y[column]
    if kind == "block":
        return y["id"] not in (ours or [])
    if kind == "wants":
        if not ours or "anyone" in ours or ("when" in rule and x["picky"] != "yes"):
            return "no wish"
        return y["gender"] and bool(set(ours) & set(y["gender"]))
    if kind == "range":
        low, high = x.get(rule.get("min")), x[rule["max"]]
        if low is None and high is None:
            return "no wish"
        return theirs and (low or 0) <= theirs <= (high or 99)
    if ours is None or theirs is None:
        return None
    if kind in ("same", "different"):
        return (ours == theirs) == (kind == "same")
    if kind == "overlap":
        return len(set(ours) & set(theirs)) >= rule.get("at_least", 1)
    gap = LEVELS.index(ours) - LEVELS.index(theirs) if "levels" in rule else ours - theirs
    if kind == "close":
        return abs(gap) <= rule["at_most"]
    gap = abs(gap) if not two_sheets else gap if x["role"] == 0 else -gap
    return rule.get("at_least", 1) <= gap <= rule.get("at_most", math.inf)


class Case:
    def __init__(self, seed):
        rng = random.Random(seed)
        self.two = seed % 2 == 1
        sheets = [list(invent(rng, ids)) for ids in ([range(14), range(9, 26)] if self.two else [range(26)])]
        self.people = [person | {"role": role} for role, sheet in enumerate(sheets) for person in sheet]
        for x, y in itertools.permutations(self.people, 2):
            if x["id"] == y["id"]:
                x["avoid"] = sorted({*(x["avoid"] or []), *(y["avoid"] or [])})
        chosen = [KINDS[seed // 2 % len(KINDS)], *rng.sample(KINDS, rng.randint(0, 3))]
        self.require = [r if "block" in r else r | {"blank": rng.choice(["pass", "fail"])} for r in chosen]
        self.prefer = [r | {"weight": rng.choice([-1, 0.5, 2])} for r in rng.sample(KINDS[:-1], 3)]
        rules = Rules.from_dict({"base_rate": 0.3, "require": self.require, "prefer": self.prefer})
        self.pool = Pool(rules, *(as_frame(sheet, rng) for sheet in sheets))
        self.all = list(itertools.combinations(range(len(self.people)), 2))
        self.eligible = [(a, b) for a, b in self.all if self.possible(a, b) and not self.broken(a, b)]

    def possible(self, a, b):
        x, y = self.people[a], self.people[b]
        return x["id"] != y["id"] and (not self.two or x["role"] != y["role"])

    def broken(self, a, b):
        def holds(rule, x, y):
            verdict = content(rule, self.people[x], self.people[y], self.two)
            return rule["blank"] == "pass" if verdict is None else bool(verdict)

        return [n for n, r in enumerate(self.require, 1) if not (holds(r, a, b) and holds(r, b, a))]

    def degree(self, rule, a, b):
        x, y = self.people[a], self.people[b]
        verdict = content(rule, x, y, self.two)
        if verdict is True and "overlap" in rule:
            ours, theirs = set(x[rule["overlap"]]), set(y[rule["overlap"]])
            return len(ours & theirs) / math.sqrt(len(ours) * len(theirs))
        return math.nan if verdict in (None, "no wish") else float(verdict)


@pytest.fixture(scope="module", params=range(4 * len(KINDS)))
def case(request):
    return Case(request.param)


def listed(pairs):
    return list(zip(pairs.a.tolist(), pairs.b.tolist(), strict=True))


@pytest.mark.parametrize(("block", "tile_from"), [(2**18, 4096), (40, 1), (7, 30)])
def test_eligible_pairs_at_any_block_size(case, monkeypatch, block, tile_from):
    monkeypatch.setattr(search, "_BLOCK", block)
    monkeypatch.setattr(search, "_TILE_FROM", tile_from)
    pairs = case.pool.eligible()
    assert listed(pairs) == case.eligible
    assert pairs.complete
    assert pairs.a.dtype == pairs.b.dtype == np.int32


def test_among_and_without(case):
    among = np.arange(len(case.pool)) % 5 > 0
    met = case.eligible[::3]
    pairs = case.pool.eligible(among=among, without=([b for _, b in met], [a for a, _ in met]))
    assert listed(pairs) == [(a, b) for a, b in case.eligible if among[a] and among[b] and (a, b) not in met]


def test_given_pairs(case):
    a, b = np.array(case.all).T
    expected = [pair in case.eligible for pair in case.all]
    assert case.pool.allows(a, b).tolist() == case.pool.allows(b, a).tolist() == expected
    for x, y in case.all[::7]:
        objections = case.pool.objections(x, y)
        if case.possible(x, y):
            assert [int(line.split()[1]) for line in objections] == case.broken(x, y)
            lines = case.pool.explain(x, y)
            assert [int(line.split()[2]) for line in lines if line.startswith("Breaks")] == case.broken(x, y)
        else:
            assert len(objections) == 1


def test_prior(case):
    pairs = case.pool.eligible()
    log_odds = np.full((len(pairs), 2), math.log(0.3 / 0.7))
    for k, rule in enumerate(case.prefer):
        degrees = np.array([[case.degree(rule, a, b), case.degree(rule, b, a)] for a, b in case.eligible])
        centre = 0 if np.isnan(degrees).all() else np.nanmean(degrees)
        feature = np.nan_to_num(degrees - centre).reshape(-1, 2)
        np.testing.assert_allclose(pairs.features[:, :, k], feature, atol=1e-6)
        log_odds += rule["weight"] * feature
    np.testing.assert_allclose(pairs.p, 1 / (1 + np.exp(-log_odds)), atol=1e-6)
    np.testing.assert_array_equal(case.pool.prior(pairs.b, pairs.a), pairs.p[:, ::-1])


def test_the_rules_named_for_someone_alone_do_rule_out_everyone(case):
    paired = set(itertools.chain(*case.eligible))
    for who in range(len(case.pool)):
        reason = case.pool.why_alone(who)
        assert (reason is None) == (who in paired)
        if reason:
            named = {n for n in range(1, 5) if f"requirement {n} " in reason}
            others = [b for b in range(len(case.pool)) if case.possible(who, b)]
            assert all(named & set(case.broken(who, b)) for b in others)


def test_candidates_are_eligible_and_leave_nobody_out(case):
    kept = listed(case.pool.eligible(candidates=1, seed=3))
    assert kept == sorted(set(kept) & set(case.eligible))
    assert set(itertools.chain(*kept)) == set(itertools.chain(*case.eligible))
