"""A small problem runs as Python, with the bits of machine code, until compiling would pay."""

import io
import logging
import math
import os
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
from scipy.sparse import csr_array

import adasub
from adasub.constraints import Cardinality
from adasub.objectives import AnySuccess, Coverage, FacilityLocation, FeatureBased, LogDet
from adasub.runtime import cache, compiled, lanes

SCRIPT = """
import logging, runpy, sys
from adasub.runtime import compiled
logging.basicConfig()
logging.getLogger("adasub.compiling").setLevel(logging.INFO)
compiled.HOT = float("inf")
print(runpy.run_path(sys.argv[1])["answers"]())
"""


def answers():
    rng = np.random.default_rng(0)
    x, counts = rng.normal(size=(110, 33)), rng.integers(4, size=(30, 21))
    objectives = [
        FacilityLocation.from_features(x[:, :3]),
        FacilityLocation.from_features(x.astype(np.float32), "cosine"),
        FacilityLocation.from_features(x[:30], points=x[30:50], failure=0.3),
        FeatureBased(counts, "log"),
        Coverage(csr_array(counts / 7)),
        LogDet(x[:20] @ x[:20].T),
        AnySuccess(np.arange(20), np.arange(1, 21), rng.random(20)),
    ]
    results = [adasub.select(adasub.Problem(objective, Cardinality(12))) for objective in objectives]
    return [(result.items, result.gains, result.value) for result in results]


@pytest.mark.slow
def test_small_problems_compile_nothing_and_give_the_same_bits(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), compiled.ALWAYS: "0"}
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT, __file__], capture_output=True, text=True, env=environment
    )
    assert (done.stdout.strip(), done.stderr) == (repr(answers()), "")


def where_it_ran(function, numbers):
    return "machine code" if function(numbers) else "Python"


def _count(numbers):
    numbers[0] += 1
    return np.int32(2**30) * np.int32(4)  # which NumPy wraps round to 0, and Numba widens


def test_size_time_and_code_on_disk_each_lead_to_machine_code(monkeypatch):
    monkeypatch.setenv(compiled.ALWAYS, "0")
    monkeypatch.setattr(compiled, "HOT", math.inf)
    small, large = np.zeros(3), np.zeros(compiled.SMALL + 1)
    compiled.tiered(_count)(large)
    assert where_it_ran(compiled.tiered(_count), small) == "machine code"

    monkeypatch.setattr(compiled, "is_cached", lambda *_: False)
    assert where_it_ran(compiled.tiered(_count), large) == "machine code"
    count = compiled.tiered(_count)
    assert [where_it_ran(count, small) for _ in range(2)] == ["Python", "Python"]
    monkeypatch.setattr(compiled, "HOT", -1)
    assert where_it_ran(count, small) == "machine code"
    assert small[0] == 4


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_multiply_add_rounds_once(dtype):
    a, b, c = np.random.default_rng(0).normal(size=(3, 500)).astype(dtype)
    c[:250] = -(a * b)[:250]
    exact = [Fraction(x) * Fraction(y) + Fraction(z) for x, y, z in np.array([a, b, c]).T.tolist()]
    assert lanes.multiply_add(a, b, c).tolist() == np.array(list(map(float, exact)), dtype).tolist()


@pytest.mark.parametrize(("terminal", "lines"), [(True, 1), (False, 0)])
def test_a_terminal_is_told_once_of_compiling(terminal, lines, monkeypatch):
    stream = io.StringIO()
    stream.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(cache, "log", logging.getLogger("left alone"))
    cache._say_compiling.cache_clear()
    for _ in range(2):
        cache.SignatureCache(_count).load_overload((), None)
    assert stream.getvalue().count("compiling") == lines
