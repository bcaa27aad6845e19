import json

import numpy as np
import pytest
import yaml

import reservecli
from reservecli import InputError

TEXT = reservecli.example("figure1")


def test_a_spec_is_a_path_a_text_a_mapping_or_already_loaded(tmp_path):
    (path := tmp_path / "a.yaml").write_text(TEXT, encoding="utf-8")
    tree = yaml.safe_load(TEXT)
    sources = [path, str(path), tree, json.dumps(tree), reservecli.load(TEXT)]
    assert [reservecli.predict(source) for source in sources] == [reservecli.predict(TEXT)] * 5


def test_with_nothing_observed_the_prediction_is_the_prior():
    """30 claims, each with a Poisson number of mean 5: the variance is 30 × (5 + 25)."""
    result = reservecli.predict(TEXT, set={"observed.paid": None})
    assert (result.prediction, result.variance) == pytest.approx((150, 900), rel=1e-12)


def test_arrays_and_their_numbers_are_accepted():
    values = {"arrivals": {"total": np.float64(30), "weights": np.ones(3)}, "observed.paid": np.int64(75)}
    result = reservecli.predict(TEXT, set=values, quantiles=np.array([0.5]))
    assert result.prediction == pytest.approx(reservecli.predict(TEXT).prediction, rel=1e-10)


def test_a_loaded_spec_is_changed_neither_by_options_nor_by_its_mapping():
    spec = reservecli.load(tree := yaml.safe_load(TEXT))
    tree["observed"]["paid"] = 10
    assert reservecli.predict(spec, horizon=2).observed.paid == 75
    assert reservecli.predict(spec).horizon == 1


def test_an_option_replaces_the_key_in_every_origin():
    result = reservecli.predict(
        TEXT, set={"origins": [{"origin": "a", "horizon": 3}, {"origin": "b"}]}, horizon=2
    )
    assert result.origins[0].prediction == result.origins[1].prediction


def test_several_specs_need_load_all():
    text = reservecli.example("figure1-panels")
    assert len(reservecli.load_all(text)) == 6
    with pytest.raises(InputError, match="holds 6 specs"):
        reservecli.load(text)


def test_a_mapping_that_holds_itself_is_refused():
    tree = {}
    tree["fitted"] = tree
    with pytest.raises(InputError, match="nesting"):
        reservecli.load(tree)


@pytest.mark.parametrize(
    ("name", "axis", "key", "values"),
    [
        ("figure1", {"m": range(0, 171, 85)}, "observed.paid", [0, 85, 170]),
        ("reporting-delay", {"reported": "30,40"}, "observed.reported", [30, 40]),
        ("mixing", {"over": "mixing.cv=0.1:0.3:0.1"}, "mixing.cv", [0.1, 0.2, 0.3]),
        ("motor", {"over": "origins.2025.severity=1,2"}, "origins.4.severity", [1, 2]),
        ("credibility-drift", {"over": ("process.rho", [0.2, 0.4])}, "process.rho", [0.2, 0.4]),
        ("triangle", {"over": ("horizon", [1, 2])}, "horizon", [1, 2]),
    ],
)
def test_a_sweep_is_a_prediction_at_each_value(name, axis, key, values):
    text = reservecli.example(name)
    swept = reservecli.sweep(text, **axis)
    assert [point.sweep.value for point in swept] == values
    alone = [reservecli.predict(text, set={key: value}).prediction for value in values]
    assert [point.prediction for point in swept] == pytest.approx(alone, rel=1e-9)


def test_an_error_carries_its_place():
    with pytest.raises(InputError) as caught:
        reservecli.load("name: a\narrivals: 3*y\n")
    assert (caught.value.line, caught.value.field) == (2, ("arrivals",))
