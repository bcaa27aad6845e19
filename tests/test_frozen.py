"""Against the standard library's own frozen dataclass."""

import pickle
from dataclasses import FrozenInstanceError, asdict, dataclass, field, replace

import pytest

from reservecli.frozen import frozen


@frozen
class Claim:
    amount: float
    payments: tuple = field(default_factory=tuple)
    note: str = field(default="", compare=False, repr=False)


@frozen(kw_only=True)
class LargeClaim(Claim):
    threshold: float


@dataclass(frozen=True)
class Standard:
    amount: float
    payments: tuple = field(default_factory=tuple)
    note: str = field(default="", compare=False, repr=False)


def test_a_record_shows_compares_and_hashes_as_a_dataclass_does():
    ours, theirs = Claim(5.0, note="a"), Standard(5.0, note="a")
    assert asdict(ours) == asdict(theirs) and hash(ours) == hash(theirs)
    assert repr(ours) == repr(theirs).replace("Standard", "Claim")
    assert ours == Claim(5.0, (), "b") == pickle.loads(pickle.dumps(ours)) != replace(ours, amount=6.0)


def test_a_subclass_adds_its_fields_by_name():
    assert vars(LargeClaim(5.0, threshold=1.0)) == {"amount": 5, "payments": (), "note": "", "threshold": 1}
    assert LargeClaim(5.0, threshold=1.0) != Claim(5.0)


@pytest.mark.parametrize("arguments", [(), (5.0,), (5.0, (), "", 1.0)])
def test_a_missing_or_misplaced_argument_is_refused(arguments):
    with pytest.raises(TypeError):
        LargeClaim(*arguments)


def test_a_record_cannot_be_changed():
    with pytest.raises(FrozenInstanceError):
        Claim(5.0).amount = 6.0


def test_a_changed_copy_starts_with_an_empty_cache():
    @frozen
    class Cached:
        amount: float
        found: dict = field(default_factory=dict, init=False)

    (first := Cached(5.0)).found["mean"] = 5.0
    assert replace(first, amount=6.0).found == {}
