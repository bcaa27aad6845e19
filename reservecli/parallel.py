"""One function over many items, on all cores."""

import os
import signal
import sys
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TypeVar

from reservecli.errors import ReserveError, as_failure
from reservecli.progress import Progress, silent

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

# Enough batches that the cores finish together and the bar moves, and few enough that passing them is cheap.
_BATCHES_PER_CORE = 32
# Windows cannot wait on more processes at once.
_MOST_WORKERS = 61
# A forked worker need not import NumPy again. It would hang on the locks of polars' threads if it used
# polars, but only the reader does. Other systems cannot fork safely.
START_METHOD = "fork" if sys.platform == "linux" else "spawn"
# The seconds of work that it takes for workers to repay their start.
_WORTH_WORKERS = {"fork": 0.15, "spawn": 3.0}


def each(
    function: Callable[[Item], Outcome],
    items: Sequence[Item],
    progress: Progress = silent,
    cores: int | None = None,
) -> Iterator[Outcome | ReserveError]:
    """The outcomes in order, with a failure in place of its outcome. All must be picklable."""
    cores = min(cores or _cores(), len(items), _MOST_WORKERS)
    guarded = partial(_guarded, function)
    outcomes = _pooled(guarded, items, cores) if cores > 1 else map(guarded, items)
    for done, outcome in enumerate(outcomes, 1):
        progress(done, len(items))
        yield outcome


def as_needed(
    function: Callable[[Item], Outcome], items: Sequence[Item], progress: Progress = silent
) -> Iterator[Outcome | ReserveError]:
    """As `each`, for work that may be slight: workers start only once the pace shows that they will pay."""
    done, spent = 0, 0.0
    while done < len(items):
        # The first item also bears the imports, so it says nothing of the pace.
        if done > 1 and spent / (done - 1) * (len(items) - done) > _WORTH_WORKERS[START_METHOD]:
            break
        start = time.process_time()
        outcome = _guarded(function, items[done])
        spent += (time.process_time() - start) * bool(done)
        progress(done := done + 1, len(items))
        yield outcome
    yield from each(function, items[done:], lambda more, _: progress(done + more, len(items)))


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def _guarded(function: Callable[[Item], Outcome], item: Item) -> Outcome | ReserveError:
    try:
        return function(item)
    except Exception as error:
        failure = as_failure(error)
        if failure is not error:
            import traceback

            # A cause does not survive the way home from a worker, but a note does.
            failure.add_note(traceback.format_exc())
        return failure


def _start() -> None:
    """A worker leaves Ctrl-C to the command. It ends even if that is killed, or a pipeline would hang."""
    from multiprocessing import parent_process
    from threading import Thread

    def follow() -> None:
        if parent := parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    Thread(target=follow, daemon=True).start()


def _pooled(function: Callable[[Item], Outcome], items: Sequence[Item], cores: int) -> Iterator[Outcome]:
    from concurrent.futures import ProcessPoolExecutor
    from multiprocessing import get_context

    pool = ProcessPoolExecutor(cores, get_context(START_METHOD), _start)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*fork")
            outcomes = pool.map(function, items, chunksize=1 + len(items) // (cores * _BATCHES_PER_CORE))
        yield from outcomes
    finally:
        pool.shutdown(cancel_futures=True)
