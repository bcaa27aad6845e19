import pytest

from reservecli import InputError, load, predict
from tests.predictors.mixed_risk.books import CLAIMS, book, exponential, gamma

TEXT = """\
model: mixed_risk
structure:
  theta: {law: gamma, shape: 3, rate: 1.5}
rate: theta
size: {law: exponential, mean: 100}
observed:
  time: 2
  claims:
    - [0.2, 130]
    - [2.5, 42]
"""


def test_a_claim_after_the_time_of_observation_is_named_with_its_line():
    with pytest.raises(InputError, match=r"line 10.*time 2\.5 is after"):
        load(TEXT)


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        (book("a*thetta"), "rate: .*unknown name, 'thetta'"),
        (book("a*t"), "Time is x"),
        (book(size=exponential("b")), "size.mean: .*unknown name, 'b'"),
        (book(structure={"a": gamma("x", 1)}), "structure.a.shape: .*unknown name"),
        (book(structure=gamma(1, 1)), "needs a name for each"),
        (book(structure={"n": gamma(1, 1)}), "cannot be a variable's name"),
        (book(structure={name: gamma(1, 1) for name in "abcd"}), "limit of 3"),
        (book(observed={"time": 2}), r"claims: \[\]"),
        (book(observed={"time": 2, "claims": [130, 42]}), "use `amounts`"),
        (book(observed={"time": 2, "claims": [[1, -5]]}), "observed.claims.0"),
        (book(observed={"time": 2, "claims": [], "amounts": []}), "Keep one"),
        (book(observed={"time": 2, "amounts": [1], "last_claim_time": 3}), "is after"),
        (book(observed={"time": 0, "amounts": [1]}), "leaves no time"),
        (book(observed={"time": 2, "amounts": [1, 2], "last_claim_time": 0}), "leaves no time"),
        (book(band=[5, 5]), "low below high"),
        (book(horizon="ultimate"), "length of time"),
    ],
)
def test_bad_input_is_refused_by_its_field(spec, message):
    with pytest.raises(InputError, match=message):
        load(spec)


def test_claims_out_of_order_are_sorted_and_those_of_one_day_keep_their_order():
    shuffled = [CLAIMS[k] for k in (5, 1, 3, 0, 2, 4)]
    spec = book("a*(1 + 0.1*n)", exponential("50*a + 20*n"))
    assert predict(spec | {"observed": {"time": 2.5, "claims": shuffled}}) == predict(spec)


def test_the_papers_symbols_are_keys():
    text = TEXT.replace("2.5", "1.5")
    written = (
        text.replace("structure", "Θ").replace("\nrate", "\nλ").replace("theta", "θ").replace("time", "t")
    )
    assert (
        predict(written + "s: 2\nB: [50, inf]").variance
        == predict(text + "horizon: 2\nband: [50, inf]").variance
    )


def test_without_a_time_the_history_ends_at_its_last_claim_and_says_so():
    result = predict(book(observed={"claims": CLAIMS}))
    assert result.rate == pytest.approx(9 / 3.8)
    assert "at time 2.3" in result.warnings[0]
