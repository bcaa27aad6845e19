"""The commands, and what becomes of their failures."""

import sys
from collections.abc import Callable, Mapping, Sequence
from functools import wraps
from inspect import Parameter, signature
from itertools import combinations
from typing import Annotated, Any, Literal, get_args

import typer

from reservecli import files
from reservecli.cli import output
from reservecli.errors import InputError, as_failure
from reservecli.render import plots
from reservecli.version import __version__

CommandName = Literal[
    "predict", "sweep", "check", "example", "simulate", "triangle", "fit", "backtest", "review", "close"
]
COMMANDS: tuple[CommandName, ...] = get_args(CommandName)

_DESTINATIONS = {"destination": "-o", "plot": "--plot", "claims": "--claims"}

_Debug = Annotated[bool, typer.Option("--debug", help="Show the traceback of a failure.")]


def application(words: Sequence[str]) -> typer.Typer:
    """Only the command that the words ask for is built, since each costs start-up time."""
    app = typer.Typer(
        callback=_main,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    for name in [each for each in COMMANDS if each in words[:1]] or COMMANDS:
        app.command(name)(_guarded(_command(name)))
    return app


def _command(name: CommandName) -> Callable[..., None]:
    match name:
        case "predict":
            from reservecli.cli.predict import predict

            return predict
        case "sweep":
            from reservecli.cli.sweep import sweep

            return sweep
        case "check":
            from reservecli.cli.check import check

            return check
        case "example":
            from reservecli.cli.example import example

            return example
        case "simulate":
            from reservecli.cli.simulate import simulate

            return simulate
        case "triangle":
            from reservecli.cli.triangle import triangle

            return triangle
        case "fit":
            from reservecli.cli.fit import fit

            return fit
        case "backtest":
            from reservecli.cli.backtest import backtest

            return backtest
        case "review":
            from reservecli.cli.review import review

            return review
        case "close":
            from reservecli.cli.close import close

            return close


def _version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"reserve {__version__}")
        raise typer.Exit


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
            _check_destinations(options)
            command(**options)
            with files.piping():
                sys.stdout.flush()
        except BrokenPipeError:
            pass  # The reader has all that it wants.
        except (typer.Exit, typer.Abort, typer.BadParameter):
            raise
        except Exception as error:
            if debug or guard_context.obj:
                import traceback

                traceback.print_exception(error)
            if isinstance(error, output.Reported):
                raise typer.Exit(max(map(output.exit_code, error.exceptions))) from None
            raise typer.Exit(output.complain(as_failure(error))) from None

    own = [each.replace(kind=Parameter.KEYWORD_ONLY) for each in signature(command).parameters.values()]
    added = [
        Parameter("guard_context", Parameter.KEYWORD_ONLY, annotation=typer.Context),
        Parameter("debug", Parameter.KEYWORD_ONLY, annotation=_Debug, default=False),
    ]
    run.__signature__ = signature(command).replace(parameters=[*own, *added])  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in [*own, *added]}
    return run


def _check_destinations(options: Mapping[str, Any]) -> None:
    """The commands name their files alike, so one check serves them all."""
    inputs = options.get("specs") or [options[key] for key in ("spec", "data") if key in options]
    given = {flag: options.get(key) for key, flag in _DESTINATIONS.items()}
    named = {flag: path for flag, path in given.items() if path and str(path) != files.STANDARD_INPUT}
    for path in named.values():
        files.check_writable(path, inputs)
    for (flag, path), (other, second) in combinations(named.items(), 2):
        if files.is_same(path, second):
            raise InputError(f"{flag} and {other} both name {path}, so one would be lost. Give two names.")
    output.is_workbook(options.get("destination"))
    if options.get("plot"):
        plots.picture_format(options["plot"])
