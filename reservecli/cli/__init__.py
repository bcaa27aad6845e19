"""The `reserve` command. Only this package prints or exits."""

import gc
import os
import sys


def main() -> None:
    # The matrices here are small. More threads would cost start-up time, and change the order of sums.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports and long specs make many objects and no cycles, so the usual rate of collection is wasted.
    gc.set_threshold(200_000)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")

    from reservecli.cli.app import app

    app(prog_name="reserve")
