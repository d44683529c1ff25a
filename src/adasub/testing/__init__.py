"""A conformance suite for your own objectives and constraints. Every built-in passes it too.

Each function raises `AssertionError` at the first breach of the contract, so it can be called from any test.
"""

from adasub.testing.constraints import check_constraint
from adasub.testing.objectives import check_objective

__all__ = ["check_constraint", "check_objective"]
