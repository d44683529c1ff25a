"""Match-making and markets on a Dask cluster, with the `cluster` extra. See docs/scale.md."""

from importlib.util import find_spec

from adasub.runtime.errors import InputError, needs_extra

if find_spec("distributed") is None:
    raise InputError(needs_extra("A cluster", "cluster"))

from adasub.cluster.connection import connect
from adasub.cluster.market import recommend
from adasub.cluster.waves import Waves

__all__ = ["Waves", "connect", "recommend"]
