"""The command line: each command parses its arguments, calls one operation, and presents the result.

Modules here import NumPy, Numba and Polars inside their commands, so that `--help` is quick.
"""

from adasub.cli.app import main

__all__ = ["main"]
