import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

from adasub.runtime import cache, machine_code

SCRIPT = """
import numba.core.caching, numba.core.ccallback, numba.core.cpu
{removal}
import adasub
from adasub.constraints import Cardinality
assert Cardinality(2).is_independent([4, 7]) and not Cardinality(2).is_independent([4, 7, 9])
from adasub.runtime.compiled import is_compiled
assert is_compiled(Cardinality(2).start(3))
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    "removal",
    [
        "del numba.core.caching.FunctionCache",
        "numba.core.caching.FunctionCache.load_overload = numba.core.caching.FunctionCache.flush = None",
        "del next(c for c in numba.core.cpu.CPUTargetOptions.__mro__ if '_nrt' in vars(c))._nrt",
    ],
)
def test_it_runs_without_a_part_of_numbas_private_api(removal):
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT.format(removal=removal)], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr


SELECTIONS = """
import json, llvmlite.ir, numba.core.caching, numba.core.ccallback, numba.extending, numpy as np, scipy.sparse
{removal}
import adasub
from adasub.constraints import Cardinality
from adasub.objectives import FacilityLocation, FeatureBased
from adasub.runtime.compiled import is_compiled
rows = np.random.default_rng(0).random((40, 21))
objectives = FacilityLocation.from_features(rows), FeatureBased(scipy.sparse.csr_array(rows * (rows > 0.7)))
results = [adasub.select(adasub.Problem(objective, Cardinality(4))) for objective in objectives]
assert all(is_compiled(objective.start()) for objective in objectives)
print(json.dumps([[result.items, result.value] for result in results]))
"""


def selections(removal):
    done = subprocess.run(
        [sys.executable, "-c", SELECTIONS.format(removal=removal)], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.mark.slow
def test_it_chooses_the_same_without_llvmlites_vectors_and_the_cache():
    """Dense and sparse kernels, and the products behind them, are all written in lanes."""
    found = selections("del llvmlite.ir.IRBuilder.shuffle_vector, numba.core.caching.FunctionCache")
    assert found == [[items, pytest.approx(value)] for items, value in selections("")]


def test_every_part_of_llvmlite_that_is_used_is_looked_for():
    source = Path(machine_code.__file__).read_text(encoding="utf-8")
    used = set(re.findall(r"\b(?:builder|context|ir|IRBuilder)\.(\w+)", source)) - {"IRBuilder", "module"}
    assert used <= set(" ".join(cache._LOWERING.values()).split())
    assert cache.can_lower()
