"""What a close is given, read and checked before anything is computed."""

import hashlib
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import cast

from reservecli import files
from reservecli.closing import correlation, rates, stored
from reservecli.closing.periods import default_step
from reservecli.closing.position import reserving
from reservecli.closing.succession import name_key
from reservecli.errors import InputError, quoted
from reservecli.frozen import frozen
from reservecli.phrases import some_of
from reservecli.results.close import Basis, Discount, Input, InputRole, RankCorrelation
from reservecli.spec import loading, scalars
from reservecli.spec.document import Document
from reservecli.spec.loading import Spec

# Every segment's spec and figures are held in memory, and written in one close.json.
MAX_SEGMENTS = 2000
# The share of outcomes in the ranges of actual against expected, unless --fail-outside gives another.
DEFAULT_RANGE = 0.95
# The laws of several segments are added to about 1e-5 in each tail.
MOST_LEVEL = 0.9999

_NUMERIC = re.compile(r"[-+−]?[0-9.,]*[0-9][0-9.,]*(?:[eE][-+]?[0-9]+)? ?%?")


@frozen
class Asked:
    """The options of a close, as they were given."""

    out: files.Source | None
    discount: float | files.Source | None
    confidence: float | str
    prior: files.Source | None
    step: str | None
    fail_outside: float | str | None
    force: bool
    correlation: float | files.Source | None = None
    cost_of_capital: float | str | None = None


@frozen
class Inputs:
    """`level` is the share of the outcomes that the ranges of actual against expected hold."""

    specs: Sequence[Spec]
    names: Sequence[str | None]
    valuation: date | None
    basis: Basis
    prior: stored.StoredClose | None
    level: float
    files: tuple[Input, ...]
    warnings: tuple[str, ...]
    prior_content: bytes | None

    @property
    def prior_file(self) -> str:
        return next((each.file or "" for each in self.files if each.role == "prior"), "")


def read(sources: Sequence[tuple[Input, Sequence[Document]]], asked: Asked) -> Inputs:
    if asked.fail_outside is not None and asked.prior is None:
        raise InputError("has nothing to compare with. Add --prior close.json.", source="--fail-outside")
    confidence = _level(asked.confidence, "--confidence")
    level = _level(DEFAULT_RANGE if asked.fail_outside is None else asked.fail_outside, "--fail-outside")
    found, documents = [each for each, _ in sources], [each for _, held in sources for each in held]
    if not 0 < len(documents) <= MAX_SEGMENTS:
        raise InputError(f"a close takes from 1 to {MAX_SEGMENTS:,} segments, not {len(documents):,}.")
    specs = list(map(loading.validate, documents))
    discount, names = _discount(asked.discount, found), _names(specs)
    ranks, warnings = _correlation(asked.correlation, names, found)
    basis = Basis(
        discount,
        confidence,
        _step(asked.step, specs),
        "gaussian_copula" if ranks else "comonotonic",
        ranks,
        _cost_of_capital(asked.cost_of_capital),
    )
    earlier, content = (None, None) if asked.prior is None else _prior(asked.prior, found)
    return Inputs(specs, names, _valuation(specs), basis, earlier, level, tuple(found), warnings, content)


@contextmanager
def about(source: str) -> Iterator[None]:
    """Names a file or an option in a failure that names none."""
    try:
        yield
    except InputError as error:
        error.source = error.source or source
        raise


def hashed(role: InputRole, name: str | None, content: bytes) -> Input:
    return Input(role, name, hashlib.sha256(content).hexdigest())


def _level(value: float | str, option: str) -> float:
    with about(option):
        level = scalars.number(value)
        if 1 < level < 100:
            raise InputError(f"is a fraction. For {level:g}%, write {level / 100:.10g} or {level:g}%.")
        if not 1 - MOST_LEVEL <= level <= MOST_LEVEL:
            raise InputError(
                f"must be from {1 - MOST_LEVEL:.4f} to {MOST_LEVEL}, not {value}. Give one such as 0.95."
            )
    return level


def _typed(value: float | files.Source, option: str, wanted: str) -> str | None:
    """The number that was given for an option which also takes a file. None if it was a file."""
    written = "" if isinstance(value, os.PathLike) else str(value).strip()
    if not isinstance(value, str | os.PathLike) or _NUMERIC.fullmatch(written):
        return written
    if value != files.STANDARD_INPUT and not os.path.lexists(value):
        raise InputError(f"{quoted(files.source_name(value))} is neither {wanted}", source=option)
    return None


def _table(role: InputRole, source: files.Source, found: list[Input]) -> bytes:
    from reservecli.closing.small_table import MAX_BYTES

    content = files.read_bytes(source, MAX_BYTES)
    found.append(hashed(role, files.source_name(source), content))
    return content


def _discount(value: float | files.Source | None, found: list[Input]) -> Discount:
    if value is None:
        return rates.NONE
    wanted = "a rate nor a file. Give a rate such as 0.03, or a spot curve's file."
    if (written := _typed(value, "--discount", wanted)) is not None:
        with about("--discount"):
            return Discount(rate=rates.annual_rate(written) + 0.0)
    from reservecli.closing.curve_file import spot_curve

    source = cast(files.Source, value)
    with about(files.source_name(source)):
        return Discount(curve=spot_curve(_table("curve", source, found)))


def _correlation(
    value: float | files.Source | None, names: Sequence[str | None], found: list[Input]
) -> tuple[RankCorrelation | None, tuple[str, ...]]:
    """With any warning."""
    if value is None:
        return None, ()
    wanted = "a number nor a file. Give a rank correlation such as 0.25, or a matrix's file."
    if (written := _typed(value, "--correlation", wanted)) is not None:
        with about("--correlation"):
            ranks = RankCorrelation(correlation.coefficient(written))
            correlation.check(ranks, names)
        return ranks, ()
    from reservecli.closing.matrix_file import rank_matrix

    source = cast(files.Source, value)
    with about(name := files.source_name(source)):
        if None in names:
            raise InputError("is labelled by segment, but the spec has no `name`. Leave out --correlation.")
        ranks, unused = rank_matrix(_table("correlation", source, found), cast(Sequence[str], names))
        correlation.check(ranks, names)
    return ranks, (f"{name} also has {some_of(unused)}, which this close does not hold.",) if unused else ()


def _cost_of_capital(value: float | str | None) -> float | None:
    if value is None:
        return None
    with about("--cost-of-capital"):
        if str(value).strip().startswith(("-", "−")):
            raise InputError(f"must be 0 or more, not {value}. Give a rate such as 0.06.")
        return rates.annual_rate(str(value).strip())


def _prior(source: files.Source, found: list[Input]) -> tuple[stored.StoredClose, bytes]:
    source = Path(source, "close.json") if os.path.isdir(source) else source
    content = files.read_bytes(source, stored.MAX_BYTES)
    found.append(hashed("prior", files.source_name(source), content))
    with about(files.source_name(source)):
        return stored.stored_close(content), content


def _step(value: float | str | None, specs: Sequence[Spec]) -> float:
    if value is None:
        return default_step(specs)
    with about("--step"):
        length = scalars.length(value)
        if length == scalars.ULTIMATE or not length.unit:
            raise InputError(f"{quoted(value)} is not month, quarter or year. Give one of those.")
    return length.periods("year")


def _names(specs: Sequence[Spec]) -> list[str | None]:
    """The next close finds a segment by its name, so each of several needs its own."""
    names = [spec.body.name or (f"Segment {k}" if specs[1:] else None) for k, spec in enumerate(specs, 1)]
    seen = set()
    for name, spec in zip(names, specs, strict=True):
        if name_key(name) in seen:
            with spec.document.located():
                raise InputError(f"{quoted(name)} names two segments. Give each its own name.", ("name",))
        seen.add(name_key(name))
    return names


def _valuation(specs: Sequence[Spec]) -> date | None:
    dated = [(day, spec) for spec in specs if (day := reserving(spec).valuation)]
    for day, spec in dated:
        if day != dated[0][0]:
            with spec.document.located():
                raise InputError(
                    f"is {day}, but an earlier segment's is {dated[0][0]}. A close has one valuation date: "
                    f"fit every segment with the same --valuation.",
                    ("valuation",),
                )
    return dated[0][0] if dated else None
