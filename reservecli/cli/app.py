"""The commands, and what becomes of their failures."""

import os
import sys
from collections.abc import Callable
from functools import wraps
from importlib import import_module
from inspect import Parameter, signature
from typing import Annotated, Any

import typer

from reservecli.cli import output
from reservecli.errors import ReserveError
from reservecli.version import __version__

COMMANDS = ("predict", "sweep", "check", "example", "simulate", "triangle", "fit", "backtest", "close")

_Debug = Annotated[bool, typer.Option("--debug", help="Show the traceback of a failure.")]

app = typer.Typer(
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"reserve {__version__}")
        raise typer.Exit


@app.callback()
def _main(
    context: typer.Context,
    debug: _Debug = False,
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """What is still to be paid, how much of it is IBNR, and how sure that is.

    \b
    Examples:
      reserve example motor | reserve predict -
      reserve fit claims.xlsx --valuation 2025-12-31 | reserve predict -
    """
    context.obj = debug


def _guarded(command: Callable[..., None]) -> Callable[..., None]:
    """The command with `--debug`, and with a message and an exit code in place of any traceback."""

    @wraps(command)
    def run(*, guard_context: typer.Context, debug: bool, **options: Any) -> None:
        try:
            command(**options)
            sys.stdout.flush()
        except BrokenPipeError:
            # The reader has all that it wants. Python would complain again as it closes the stream.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        except (typer.Exit, typer.Abort, typer.BadParameter):
            raise
        except Exception as error:
            if debug or guard_context.obj:
                raise
            known = error if isinstance(error, ReserveError) else _unforeseen(error)
            raise typer.Exit(output.complain(known)) from None

    own = [each.replace(kind=Parameter.KEYWORD_ONLY) for each in signature(command).parameters.values()]
    added = [
        Parameter("guard_context", Parameter.KEYWORD_ONLY, annotation=typer.Context),
        Parameter("debug", Parameter.KEYWORD_ONLY, annotation=_Debug, default=False),
    ]
    run.__signature__ = signature(command).replace(parameters=[*own, *added])  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in [*own, *added]}
    return run


def _unforeseen(error: Exception) -> ReserveError:
    if isinstance(error, OSError):
        return ReserveError(f"{error.strerror}.", source=error.filename)
    return ReserveError(f"could not finish ({type(error).__name__}: {error}). --debug shows where.")


# Only the command that is asked for is built, since each costs start-up time.
for _name in [word for word in sys.argv[1:2] if word in COMMANDS] or COMMANDS:
    app.command(_name)(_guarded(getattr(import_module(f"reservecli.cli.{_name}"), _name)))
