"""What to do where the exact method refuses: the other methods are tried, so that the one named works."""

from collections.abc import Callable
from dataclasses import replace

from reservecli.errors import AccuracyError, ReserveError
from reservecli.spec.loading import Spec

# Simulation approximates nothing, and the other two are quick where it too finds no draws that match.
_METHODS = ("simulation", "saddlepoint", "normal")


def with_remedy(error: AccuracyError, spec: Spec, predict: Callable[[Spec], object]) -> AccuracyError:
    for method in _METHODS:
        try:
            predict(spec.with_values({"method": method}))
        except ReserveError:
            continue
        return replace(error, message=f"{error.message} `--method {method}` gives an approximate answer.")
    return error
