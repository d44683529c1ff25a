"""What every command shares: results go to standard output, and all else to standard error.

Users' text is only ever printed as text: never as Rich markup, and never with its control codes.
"""

import errno
import functools
import inspect
import json
import logging
import os
import signal
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import fields, is_dataclass
from typing import Annotated, Any

import typer

from adasub.runtime.errors import InputError
from adasub.runtime.progress import progress

Json = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
Seed = Annotated[int, typer.Option(help="Fixes every random choice, and the order of ties.")]


def option(metavar: str, help: str, *flags: str) -> Any:
    """Declare an option that takes a value. Its flag is the parameter's name, unless `flags` are given."""
    return typer.Option(*flags, metavar=metavar, help=help)


def flag(name: str, help: str) -> Any:
    """Declare a switch that has no --no- form."""
    return typer.Option(name, help=help)


def new_app(summary: str) -> typer.Typer:
    # Plain help, since loading Rich's would double the time that `--help` takes.
    return typer.Typer(
        help=summary,
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )


def add_command(app: typer.Typer, name: str, function: Callable[..., None]) -> None:
    """Register a command. It shows notices and progress, and on bad input exits 2 with one message.

    Options that commands share are the fields of a dataclass, which each takes as one parameter.
    """
    groups: dict[str, Any] = {}
    options: list[inspect.Parameter] = []
    for parameter in inspect.signature(function).parameters.values():
        if is_dataclass(parameter.annotation):
            groups[parameter.name] = parameter.annotation
            options += inspect.signature(groups[parameter.name]).parameters.values()
        else:
            options.append(parameter)

    @functools.wraps(function)
    def run(**given: Any) -> None:
        for key, group in groups.items():
            given[key] = group(**{field.name: given.pop(field.name) for field in fields(group)})
        try:
            _let_ctrl_c_end_waits()
            with _notices(), progress(sys.stderr.isatty()):
                function(**given)
            sys.stdout.flush()
        except InputError as error:
            tell(f"Error: {error}")
            raise typer.Exit(2) from None
        except KeyboardInterrupt:
            tell("Stopped.")
            raise typer.Exit(130) from None
        except BrokenPipeError:  # the reader, such as `head`, has seen enough
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        except OSError as error:
            if error.errno not in (errno.ENOSPC, errno.EFBIG):
                raise
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            tell(f"Error: The output cannot be written: {error.strerror}. Any change that was made stands.")
            raise typer.Exit(2) from None

    by_keyword = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in options]
    run.__signature__ = inspect.Signature(by_keyword)  # type: ignore[attr-defined]
    app.command(name)(run)


def say(text: str = "") -> None:
    """Print part of the result."""
    print(_printable(text, sys.stdout))


def tell(text: str) -> None:
    """Print a notice or an error."""
    print(_printable(text, sys.stderr), file=sys.stderr)


def print_json(result: Mapping[str, Any]) -> None:
    print(json.dumps(result, allow_nan=False, default=str))


def print_table(headers: Sequence[str], rows: Iterable[Sequence[object]], right: Sequence[str] = ()) -> None:
    """Print a table, with the columns named in `right` aligned for numbers. None is an empty cell."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for header in headers:
        justify: Any = "right" if header in right else "left"
        table.add_column(Text(_printable(header, sys.stdout)), justify=justify, overflow="fold")
    for row in rows:
        table.add_row(*(Text("" if cell is None else _printable(str(cell), sys.stdout)) for cell in row))
    Console(width=None if sys.stdout.isatty() else 200).print(table)


def _let_ctrl_c_end_waits() -> None:
    """Importing Polars makes a system call restart after Ctrl-C, so a wait for input would never end."""
    import polars  # noqa: F401

    if hasattr(signal, "siginterrupt"):
        signal.siginterrupt(signal.SIGINT, True)


def _printable(text: str, stream: Any) -> str:
    encoding = getattr(stream, "encoding", None) or "utf-8"
    plain = "".join(c if c.isprintable() or c == "\n" else " " for c in text)
    return plain.encode(encoding, "backslashreplace").decode(encoding)


class _NoticeHandler(logging.Handler):
    compiling = False

    def emit(self, record: logging.LogRecord) -> None:
        if record.name != "adasub.compiling":
            tell(f"Note: {record.getMessage()}")
        elif not self.compiling:
            self.compiling = True
            tell("Compiling, which takes some seconds on a first run.")


@contextmanager
def _notices() -> Iterator[None]:
    log, handler = logging.getLogger("adasub"), _NoticeHandler()
    logging.getLogger("adasub.compiling").setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
