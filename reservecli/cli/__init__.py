"""The `reserve` command. Only this package prints or exits."""

import gc
import os
import sys

from reservecli import files

# What a shell reports for Ctrl-C.
_INTERRUPTED = 130
_KEPT_BYTES = 2**24


def main() -> None:
    # The matrices here are small. More threads would cost start-up time, and change the order of sums.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # The search for plug-ins reads the records of every installed package.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")
    # Imports and long specs make many objects and no cycles, so the usual rate of collection is wasted.
    gc.set_threshold(200_000)
    # Once glibc has freed a block this large it keeps smaller ones, and arrays are not paged in each time.
    bytes(_KEPT_BYTES)
    _prepare_output()
    try:
        from reservecli.cli.app import application

        application(sys.argv[1:])(prog_name="reserve")
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)
    finally:
        _release_output()
        # Python would otherwise search every object for cycles as it ends.
        gc.freeze()


def _prepare_output() -> None:
    """UTF-8 and plain line ends, so that any system gives the same bytes. A closed stream takes nothing."""
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, "w"))  # noqa: SIM115
        if hasattr(stream := getattr(sys, name), "reconfigure"):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace", newline="\n")


def _release_output() -> None:
    """Output that cannot be delivered has been dealt with, and must not change the exit code."""
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            files.discard(stream)
