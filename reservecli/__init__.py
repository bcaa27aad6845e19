"""Claims reserving. What is named here is the public API; everything below it is private.

>>> import reservecli
>>> spec = reservecli.load(reservecli.example("figure1"))
>>> round(reservecli.predict(spec).prediction, 2)
150.64
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from reservecli.errors import AccuracyError, InputError
from reservecli.version import __version__ as __version__

if TYPE_CHECKING:
    from reservecli.api.backtest import backtest
    from reservecli.api.check import check
    from reservecli.api.close import close
    from reservecli.api.example import example
    from reservecli.api.fit import fit
    from reservecli.api.load import load
    from reservecli.api.load_all import load_all
    from reservecli.api.predict import predict
    from reservecli.api.review import review
    from reservecli.api.simulate import simulate
    from reservecli.api.sweep import sweep
    from reservecli.api.triangle import triangle

__all__ = [
    "AccuracyError",
    "InputError",
    "backtest",
    "check",
    "close",
    "example",
    "fit",
    "load",
    "load_all",
    "predict",
    "review",
    "simulate",
    "sweep",
    "triangle",
]


def __getattr__(name: str) -> Any:
    """A verb is imported when it is first used, so that none pays for the libraries of another."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.api.{name}"), name)


def __dir__() -> list[str]:
    return __all__
