"""Results to standard output or a file, and messages and progress bars to standard error."""

import shutil
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import typer

from reservecli import files
from reservecli.cli.options import Format
from reservecli.errors import InputError, ReserveError
from reservecli.render import formats, plots
from reservecli.render.table import printable
from reservecli.results.base import Record

# Work that ends sooner needs no bar.
_PATIENCE_SECONDS = 0.4
# A sweep could otherwise warn thousands of times. Its JSON keeps every warning.
_WARNINGS_PER_SWEEP = 3


def say(message: str) -> None:
    print(printable(message), file=sys.stderr)


def complain(error: ReserveError) -> int:
    """Print the failure, and give its exit code."""
    say(f"error: {error}")
    return 2 if isinstance(error, InputError) else 1


def write(chunks: Iterable[str], destination: Path | None) -> None:
    """Text to standard output, or to a file that is replaced only once the last chunk has come."""
    if destination is None or str(destination) == files.STANDARD_INPUT:
        for chunk in chunks:
            sys.stdout.write(chunk)
        return
    with files.replacing(destination) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        file.writelines(chunks)


def passing(outcomes: Iterable[Record | ReserveError], codes: list[int]) -> Iterator[Record]:
    """The records, while the failures and warnings are printed. The failures' exit codes go to `codes`."""
    swept: Counter[str | None] = Counter()
    for outcome in outcomes:
        if isinstance(outcome, ReserveError):
            codes.append(complain(outcome))
            continue
        for warning in outcome.warnings:
            swept[outcome.name] += hasattr(outcome, "sweep") and outcome.sweep is not None
            if swept[outcome.name] <= _WARNINGS_PER_SWEEP:
                say(f"warning: {outcome.name}: {warning}" if outcome.name else f"warning: {warning}")
        yield outcome
    if unsaid := sum(max(count - _WARNINGS_PER_SWEEP, 0) for count in swept.values()):
        say(f"warning: {unsaid:,} more warnings are listed by --format json.")


def emit(
    outcomes: Iterable[Record | ReserveError],
    form: Format,
    destination: Path | None,
    plot: Path | None = None,
) -> None:
    """Print each result as it comes. A failure hides no other result, but sets the exit code.

    After a failure no file is written, so that an existing one stays whole.
    """
    if plot:
        plots.picture_format(plot)
    codes: list[int] = []
    records: Iterable[Record] = passing(outcomes, codes)
    if plot or destination:
        records = list(records)
        if plot and records and not codes:
            plots.save(records, plot)
    if not (codes and destination):
        width = None if destination else shutil.get_terminal_size((0, 0)).columns or None
        if form is Format.table:
            write(formats.table_lines(records, width), destination)
        else:
            write((formats.json_lines if form is Format.json else formats.csv_lines)(records), destination)
    else:
        say(f"error: {destination} was not written.")
    if codes:
        raise typer.Exit(max(codes))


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
