"""The families by name."""

import unicodedata
from collections.abc import Mapping
from typing import Any

from reservecli.errors import InputError, quoted, suggestion
from reservecli.spec.credibility.general import General, IndependentIncrements
from reservecli.spec.credibility.polya import Polya, PolyaTrend
from reservecli.spec.credibility.process import Process
from reservecli.spec.credibility.stationary import Autocovariance, ChiSquared, Ear1, Earma11, Ema1, Gar1
from reservecli.spec.scalars import text

FAMILIES: Mapping[str, type[Process]] = {
    "general": General,
    "stationary": Autocovariance,
    "ear1": Ear1,
    "gar1": Gar1,
    "ema1": Ema1,
    "earma11": Earma11,
    "polya": Polya,
    "polya_trend": PolyaTrend,
    "chi_squared": ChiSquared,
    "independent_increments": IndependentIncrements,
}


def _letters(name: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name).casefold()))


_BY_LETTERS = {_letters(name): name for name in FAMILIES} | {"χ2": "chi_squared"}


def family_name(value: Any) -> str:
    """The family that a spelling stands for. The paper's own, such as EAR(1) and Pólya, will do."""
    if name := _BY_LETTERS.get(_letters(written := text(value))):
        return name
    raise InputError(f"{quoted(written)} is not a family. {suggestion(written, FAMILIES)}")
