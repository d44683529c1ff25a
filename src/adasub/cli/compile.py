"""`adasub compile`: run each kind of job once on invented data, so that its machine code is on disk."""

import logging
import os
import time
from collections.abc import Callable
from contextlib import redirect_stdout
from enum import StrEnum
from io import StringIO
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Annotated

import typer

from adasub.cli.console import Json, print_json, say

if TYPE_CHECKING:
    from adasub.core.objective import Objective
    from adasub.runtime.inputs import Array


class Part(StrEnum):
    SELECT = "select"
    SUBSETS = "subsets"
    MATCH = "match"
    MARKET = "market"


def compile_ahead(
    parts: Annotated[
        list[Part] | None,
        typer.Argument(metavar="[PART]...", help="select, subsets, match or market. By default, all."),
    ] = None,
    as_json: Json = False,
) -> None:
    """Compile ahead, as when building an image, so that no request or job waits for it.

    `select` is Selector and `adasub select`, by every route. `subsets` is each objective for subsets under
    Cardinality, Partition, Quotas and Budget. `match` is rounds, rotas and tables of people. `market` is
    `recommend` and `Ranker`.
    The code is for this kind of processor. NUMBA_CACHE_DIR says where to keep it.
    """
    jobs: dict[Part, Callable[[], None]] = {
        Part.SELECT: _select,
        Part.SUBSETS: _subsets,
        Part.MATCH: _match,
        Part.MARKET: _market,
    }
    logging.getLogger("adasub.compiling").setLevel(logging.WARNING)  # that it compiles is no news here
    os.environ["ADASUB_ALWAYS_COMPILE"] = "1"
    seconds = {}
    for part in dict.fromkeys(parts or Part):
        began = time.perf_counter()
        jobs[part]()
        seconds[part.value] = round(time.perf_counter() - began, 1)
        if not as_json:
            say(f"{part.value} is ready, after {seconds[part.value]} s.")
    if as_json:
        print_json({"seconds": seconds})


def _select() -> None:
    import numpy as np
    from scipy.sparse import csr_array

    from adasub.selection.large.centres import LONG, MANY
    from adasub.selection.selector import Selector

    rng = np.random.default_rng(0)
    for dtype in (np.float32, np.float64):
        x = (rng.normal(size=(2 * MANY, 4)) @ rng.normal(size=(4, LONG))).astype(dtype)
        Selector(3).fit(x[:50], have=[0])
        Selector(3, exact=False).fit(x, have=[0])
        Selector(MANY, exact=False).fit(x)
        Selector(3, objective=_unstored).fit(x[:600], have=[0])
        Selector(3, objective=_unstored).fit(x[:600])
        Selector(3, objective="spread").fit(x[:50])
    Selector(3, objective="spread", metric="tanimoto").fit(rng.random((9, 9)) < 0.5)
    for table in (rng.random((9, 9)), csr_array(rng.random((9, 9)))):
        for have in (None, [0]):
            Selector(3, metric="precomputed").fit(table, have=have)
            Selector(3, objective="feature-based").fit(table, have=have)


def _unstored(features: "Array") -> "Objective":
    from adasub.objectives import FacilityLocation

    return FacilityLocation.from_features(features, max_bytes=0)


def _subsets() -> None:
    import numpy as np
    from scipy.sparse import csr_array

    from adasub import Problem, constraints, objectives, select

    x, labels = np.random.default_rng(0).random((9, 9)), np.arange(9) % 3
    families = objectives.Coverage, objectives.FacilityLocation, objectives.FeatureBased, objectives.GraphCut
    made: list[Objective] = [family(table) for family in families for table in (x, csr_array(x))]
    made += [objectives.FacilityLocation.from_features(x.astype(dtype).repeat(4, 1)) for dtype in "fd"]
    made += [objectives.LogDet(x @ x.T), objectives.Modular(x[0])]
    limits = (
        constraints.Cardinality(3),
        constraints.Partition(labels, 1),
        constraints.Quotas(labels, 1, total=4),
        constraints.Budget(x[0], 2),
    )
    for objective in made:
        for limit in limits:
            select(Problem(objective, limit))


def _match() -> None:
    import polars as pl

    from adasub.cli.demo import demo
    from adasub.programme import Programme, collect_notices

    with redirect_stdout(StringIO()):
        demo(as_json=True)
    # Odd, so that there is a trio, and too many to match exactly.
    crowd = pl.DataFrame({"id": [f"person {number}" for number in range(301)]})
    with TemporaryDirectory() as folder, collect_notices():
        with Programme.create(f"{folder}/event.db", crowd[:7], second=crowd[7:15], kind="event") as event:
            event.event.rota(3)
        with Programme.create(f"{folder}/chats.db", crowd, kind="chats") as chats:
            chats.next()
        with Programme.create(f"{folder}/rated.db", crowd[:8], cap=3, objective="score") as rated:
            rated.next()
            rated.record(1, good=True)
            rated.next()


def _market() -> None:
    import polars as pl

    from adasub.market import Ranker, recommend

    # Enough that a second thread takes a share.
    numbers = pl.int_range(50_000, eager=True)
    pairs = pl.DataFrame({"a": numbers, "b": numbers + 1, "p_a": 0.5, "p_b": 0.5})
    plan = recommend(pairs, pl.DataFrame({"viewer": [0], "shown": [1], "yes": [True]}))
    Ranker(plan.prices).slate(1, [0, 2], [0.5, 0.5], [0.5, 0.5])
