import pickle

import pytest

from reservecli.errors import InputError, suggestion, within


def test_an_error_names_its_place_also_after_a_trip_from_a_worker():
    error = pickle.loads(pickle.dumps(InputError("is odd.", ("origins", 0, "p"), "a.yaml", 7)))
    assert str(error) == "a.yaml, line 7, origins.0.p: is odd."


def test_within_puts_the_outer_steps_first():
    with pytest.raises(InputError, match=r"^a\.0\.b\.c: "), within("a", 0), within("b"):
        raise InputError("is odd.", ("c",))


@pytest.mark.parametrize(
    ("word", "advice"),
    [
        ("GAMA", "Did you mean 'gamma'?"),
        ("exp", "Did you mean 'exponential'?"),
        ("z", "Choose from: gamma, exponential."),
    ],
)
def test_a_near_miss_gets_a_suggestion(word, advice):
    assert suggestion(word, ["gamma", "exponential"]) == advice
