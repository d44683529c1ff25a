"""`check` finds what is broken, and says how hard it looked."""

import pytest

from adasub import Problem, check
from adasub.constraints import Cardinality, DegreeCaps, Oracle, Packing
from adasub.objectives import Independent, Scenarios


def of_size(value, n):
    return Independent(lambda seen: value(len(seen)), [{"x": 1.0}] * n, submodular=True)


@pytest.mark.parametrize("n", [4, 40])
@pytest.mark.parametrize(
    ("value", "constraint", "fault"),
    [
        (lambda size: size**2, Cardinality(2), "Not adaptive submodular"),
        (lambda size: size * (3 - size), Cardinality(2), "Not adaptive monotone"),
        (float, Oracle(lambda items: len(items) != 2), "Not closed downward"),
        (float, Oracle(lambda items: len(items) > 0), "the empty set is not allowed"),
        (
            float,
            Oracle(lambda items: len({item % 3 == 0 for item in items}) < 2 and 3 not in items, p=1),
            "Not a matroid",
        ),
    ],
)
def test_it_finds_each_kind_of_fault(n, value, constraint, fault):
    report = check(Problem(of_size(value, n), constraint), samples=10)
    assert not report.ok
    assert fault in report.counterexample
    assert report.exhaustive == (n == 4) == ("sampled" not in report.method)


@pytest.mark.parametrize("n", [4, 400])
def test_it_passes_what_is_sound(n):
    report = check(Problem(of_size(lambda size: size**0.5, n), Cardinality(3)), samples=3)
    assert (report.ok, report.counterexample, report.p) == (True, None, 1)


def test_it_finds_the_true_p():
    star, path = DegreeCaps([0, 0, 0, 0], [1, 2, 3, 4], 2), DegreeCaps([0, 1, 2, 3], [1, 2, 3, 4], 1)
    claw = Packing([(0, 1, 2), (0,), (1,), (2,)], 1)
    assert [check(Problem(of_size(float, 4), limit)).p for limit in (star, path, claw)] == [1, 2, 3]
    understated = check(Problem(of_size(float, 4), Oracle(claw.is_independent, p=2)))
    assert "{0} and {1, 2, 3} are both allowed" in understated.counterexample


def test_correlation_breaks_even_an_additive_function():
    twins = Scenarios(lambda items, world: sum(world[item] for item in items), [(0, 0), (1, 1)])
    assert "gains 0.5 after {}, but 1 after" in check(Problem(twins, Cardinality(2))).counterexample
