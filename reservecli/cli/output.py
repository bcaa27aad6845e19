"""Results to standard output or a file, and messages and progress bars to standard error."""

import shutil
import sys
import time
from collections.abc import Callable, Container, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from reservecli import files
from reservecli.cli.options import Format
from reservecli.errors import InputError, ReserveError
from reservecli.render import formats, plots
from reservecli.render.sweeps import point_of
from reservecli.render.table import printable
from reservecli.results.base import Record

# Work that ends sooner needs no bar.
_PATIENCE_SECONDS = 0.4
# A sweep could otherwise warn thousands of times. Its JSON keeps every warning.
_WARNINGS_PER_SWEEP = 3
_OTHER_SPREADSHEETS = (".xls", ".xlsm", ".xlsb", ".ods")


class Reported(ExceptionGroup[ReserveError]):
    """Failures whose messages have been printed. They still set the exit code."""


def say(message: str) -> None:
    # Where both streams go to one log, a message stays beside its result.
    with suppress(OSError):
        sys.stdout.flush()
    try:
        print(printable(message), file=sys.stderr, flush=True)
    except OSError:
        # That nobody reads the messages is no reason to stop the work.
        files.discard(sys.stderr)


def exit_code(error: Exception) -> int:
    return 2 if isinstance(error, InputError) else 1


def complain(error: ReserveError) -> int:
    """Print the failure, and give its exit code."""
    say(f"error: {error}")
    return exit_code(error)


def is_workbook(destination: Path | None) -> bool:
    """Refuses the names of spreadsheets that we do not write, since text under one would not open."""
    suffix = destination.suffix.lower() if destination else ""
    if suffix in _OTHER_SPREADSHEETS:
        raise InputError(f"{suffix} files are not written. End the name with .xlsx.", source=str(destination))
    return suffix == ".xlsx"


def write(chunks: Iterable[str], destination: Path | None, records: Iterable[Record] | None = None) -> None:
    """Text to standard output, or to a file that is replaced only once the last chunk has come.

    A file that is named as a workbook gets the `records` instead, which the text would have shown.
    """
    if destination and is_workbook(destination):
        _write_workbook(records, destination)
        return
    if destination is None or str(destination) == files.STANDARD_INPUT:
        for chunk in chunks:
            with files.piping():
                sys.stdout.write(chunk)
        return
    with files.replacing(destination) as file:
        file.writelines(chunk.encode(errors="backslashreplace") for chunk in chunks)


def _write_workbook(records: Iterable[Record] | None, destination: Path) -> None:
    from reservecli.render.spreadsheets import workbook_bytes

    if records is None:
        raise InputError(
            "names a workbook, but this is a text and not a table. End the name with .yaml or .json.",
            source=str(destination),
        )
    content = workbook_bytes(list(records))
    with files.replacing(destination) as file:
        file.write(content)


def passing(
    outcomes: Iterable[Record | ReserveError], failures: list[ReserveError], said: Container[str] = ()
) -> Iterator[Record]:
    """The records, while the warnings and failures are printed. The latter are added to `failures`."""
    warned = unsaid = 0
    for outcome in outcomes:
        if isinstance(outcome, ReserveError):
            complain(outcome)
            failures.append(outcome)
            continue
        point = point_of(outcome)
        if point is None or point.is_first:
            warned = 0
        for warning in (each for each in outcome.warnings if each not in said):
            warned += point is not None
            if warned > _WARNINGS_PER_SWEEP:
                unsaid += 1
            else:
                say(f"warning: {outcome.name}: {warning}" if outcome.name else f"warning: {warning}")
        yield outcome
    if unsaid:
        say(f"warning: --format json lists the other warnings, {unsaid:,} in all.")


def emit(
    outcomes: Iterable[Record | ReserveError],
    form: Format,
    destination: Path | None,
    plot: Path | None = None,
    said: Container[str] = (),
) -> None:
    """Print each result as it comes. A failure hides no other result, but sets the exit code.

    After a failure no file is written, so that an existing one stays whole. Warnings that were `said`
    before are not printed again.
    """
    if str(destination) == files.STANDARD_INPUT:
        destination = None
    failures: list[ReserveError] = []
    records: Iterable[Record] = passing(outcomes, failures, said)
    if plot or destination:
        records = list(records)
    for path in filter(None, (plot, destination) if failures else ()):
        say(f"error: {path} was not written.")
    if plot and records and not failures:
        plots.save(list(records), plot)
    with ending_with(failures):
        if not (failures and destination):
            write(_rendered(records, form, fitted=destination is None), destination, records)


@contextmanager
def ending_with(failures: list[ReserveError]) -> Iterator[None]:
    """Failures that have been printed set the exit code, even if the reader closes the pipe."""
    try:
        yield
    except BrokenPipeError:
        if not failures:
            raise
    if failures:
        raise Reported("the failures reported above", failures)


def _rendered(records: Iterable[Record], form: Format, fitted: bool) -> Iterator[str]:
    if form is Format.table:
        width = shutil.get_terminal_size((0, 0)).columns if fitted else 0
        return formats.table_lines(records, width or None)
    return (formats.json_lines if form is Format.json else formats.csv_lines)(records)


@contextmanager
def progress(label: str) -> Iterator[Callable[[int, int], None]]:
    """A function to call with the work done and the total. It shows a bar only on a terminal."""
    due = time.monotonic() + _PATIENCE_SECONDS if sys.stderr.isatty() else float("inf")
    updates: list[Callable[[int, int], None]] = []
    with ExitStack() as stack:

        def advance(done: int, total: int) -> None:
            if not updates and time.monotonic() > due:
                updates.append(stack.enter_context(_bar(label)))
            for update in updates:
                update(done, total)

        yield advance


@contextmanager
def _bar(label: str) -> Iterator[Callable[[int, int], None]]:
    from rich.console import Console
    from rich.progress import Progress

    # Results on the same terminal are printed above the bar. Elsewhere they must pass untouched.
    console = Console(stderr=True, soft_wrap=True)
    with Progress(console=console, transient=True, redirect_stdout=sys.stdout.isatty()) as bar:
        task = bar.add_task(label)
        yield lambda done, total: bar.update(task, completed=done, total=total)
